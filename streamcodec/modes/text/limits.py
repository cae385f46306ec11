"""What a tile may ask of a decoder. Its work and memory stay in proportion to the tile's pixels."""

from typing import NamedTuple

MOST_SIDE = 255  # of a frame
MOST_FAMILIES = 65_000
MOST_KEPT = 255  # shapes of one family
_GLYPH_WORK = 256  # for its numbers


class Counts(NamedTuple):
    """How many things a tile holds, and the pixels in their frames: what to allocate."""

    glyphs: int
    shapes: int
    families: int
    glyph_pixels: int
    shape_pixels: int
    family_pixels: int

    @property
    def price(self) -> int:
        """The most work that it takes to read so many, in the units of `container.work`."""
        return _GLYPH_WORK * self.glyphs + self.glyph_pixels + self.shape_pixels

    def plus(self, other: "Counts") -> "Counts":
        return Counts(*(one + two for one, two in zip(self, other, strict=True)))

    def excess(self, tile_pixels: int) -> str | None:
        """What is over its limit in a tile of so many pixels, if anything is."""
        limits = Counts(
            glyphs=tile_pixels // 64 + 64,
            shapes=self.glyphs,
            families=min(self.shapes, MOST_FAMILIES),
            glyph_pixels=2 * tile_pixels + 4096,
            shape_pixels=self.glyph_pixels,
            family_pixels=self.shape_pixels,
        )
        for name, count, limit in zip(self._fields, self, limits, strict=True):
            if count > limit:
                return f"{count} {name.replace('_', ' ')}, where the limit is {limit}"
        return None
