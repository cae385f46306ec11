"""What a tile may ask of a decoder. Its work and memory stay in proportion to the tile's pixels."""

from typing import NamedTuple

MAX_SIDE = 255  # of a box
MAX_CLASSES = 65_000
MAX_KEPT = 255  # symbols of one class
_GLYPH_WORK = 256  # for its numbers


class Totals(NamedTuple):
    """How many things a tile holds, and the pixels in their boxes: what to allocate."""

    glyphs: int
    symbols: int
    classes: int
    glyph_pixels: int
    symbol_pixels: int
    class_pixels: int

    @property
    def cost(self) -> int:
        """The most work that it takes to read so many, in the units of `container.work`."""
        return _GLYPH_WORK * self.glyphs + self.glyph_pixels + self.symbol_pixels

    def plus(self, other: "Totals") -> "Totals":
        return Totals(*(one + two for one, two in zip(self, other, strict=True)))

    def excess(self, tile_pixels: int) -> str | None:
        """What is over its limit in a tile of so many pixels, if anything is."""
        limits = Totals(
            glyphs=tile_pixels // 64 + 64,
            symbols=self.glyphs,
            classes=min(self.symbols, MAX_CLASSES),
            glyph_pixels=2 * tile_pixels + 4096,
            symbol_pixels=self.glyph_pixels,
            class_pixels=self.symbol_pixels,
        )
        for what, count, limit in zip(self._fields, self, limits, strict=True):
            if count > limit:
                return f"{count} {what.replace('_', ' ')}, where the limit is {limit}"
        return None
