"""Scanned sheets of characters that look alike, and a reader that finds one drawn as another."""

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from scipy.ndimage import gaussian_filter

from streamcodec.images import Picture
from streamcodec.kernels import Array

_FINE = 4  # the print is so much finer than the scan
_LENS, _EYE = 0.6, 0.7  # the scanner's blur and the reader's, in pixels
_THRESHOLD = 0.45


class Sheet:
    """A square of cells, each with one character at a random fraction of a pixel."""

    def __init__(
        self,
        font: str | None,
        characters: str,
        em: int,
        noise: float,
        side: int = 40,
        truth: Array | None = None,
    ) -> None:
        self.cell, self._side = em * 3 // 2, side
        face = ImageFont.truetype(font, em * _FINE) if font else ImageFont.load_default(em * _FINE)
        tones = np.array([self._placings(face, character) for character in characters])
        self._ideals = self._as_seen(tones > _THRESHOLD).reshape(-1, self.cell**2)
        rng = np.random.default_rng(em)
        drawn = rng.integers(len(characters), size=side * side)
        self._truth = drawn if truth is None else truth.astype(int)
        y, x = rng.integers(_FINE // 2, 3 * _FINE // 2 + 1, (2, side * side))
        cells = tones[self._truth, y, x]
        cells = cells + rng.normal(0, noise, cells.shape) > _THRESHOLD
        grid = cells.reshape(side, side, self.cell, self.cell).swapaxes(1, 2)
        self.page: Picture = ~grid.reshape(side * self.cell, -1)
        own, other = self._misfits(self.page)
        self._is_readable, self._usual = own < other, np.quantile(own, 0.9)

    def cells(self, picture: Picture) -> Array:
        """A picture of the sheet, cell by cell."""
        grid = picture.reshape(self._side, self.cell, self._side, self.cell)
        return grid.swapaxes(1, 2).reshape(-1, self.cell, self.cell)

    def swaps(self, picture: Picture) -> int:
        """The cells that read rightly on the page, and here clearly and well as something else."""
        own, other = self._misfits(picture)
        return int(np.sum(self._is_readable & (other <= self._usual) & (own > 2 * other + 0.5)))

    def _placings(
        self, face: ImageFont.FreeTypeFont | ImageFont.ImageFont, character: str
    ) -> Array:
        """A character as the scanner sees it, at each quarter of a pixel up to one either way."""
        paper = Image.new("L", ((self.cell + 2) * _FINE,) * 2)
        ImageDraw.Draw(paper).text((paper.width // 2,) * 2, character, 255, face, anchor="mm")
        tones = gaussian_filter(np.asarray(paper, np.float32) / 255, _LENS * _FINE)
        starts, length = range(2 * _FINE + 1), self.cell * _FINE
        return np.array(
            [[tones[y:, x:][:length:_FINE, :length:_FINE] for x in starts] for y in starts]
        )

    @staticmethod
    def _as_seen(ink: Array) -> Array:
        return np.asarray(gaussian_filter(ink.astype(np.float32), _EYE, axes=(-2, -1)))

    def _misfits(self, picture: Picture) -> tuple[Array, Array]:
        """Each cell's squared distance from its own character, and from the nearest other."""
        seen = self._as_seen(self.cells(~picture)).reshape(self._side**2, -1)
        squares = (seen**2).sum(1)[:, None] + (self._ideals**2).sum(1) - 2 * seen @ self._ideals.T
        misfits = squares.reshape(len(seen), -1, (2 * _FINE + 1) ** 2).min(2)
        is_own = np.arange(misfits.shape[1]) == self._truth[:, None]
        return misfits[is_own], np.where(is_own, np.inf, misfits).min(1)
