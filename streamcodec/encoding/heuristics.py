"""Cheap tests of what a picture shows, which say which modes are worth a trial.

Each reads only a sample of the picture, and none needs a compiled kernel.
"""

import zlib
from functools import reduce

import numpy as np

from streamcodec.images import Picture
from streamcodec.images.png_size import deflated

_SAMPLED_ROWS = 32
_SPARSE_STEP = 7  # the least step between rows, in the tests that run on every bilevel picture

_SCREEN_PERIODS = (4, 5, 6, 8, 12)  # distances at which common screens repeat
_SMOOTH, _NOISY = 0.1, 0.35  # shares of neighbours that differ, beyond which nothing else matters

_MIN_EDGES = 2000  # along all rows; a few dozen letters have as many
_MAX_INK = 0.3  # of a page's pixels, unless it has pictures or black margins
_MAX_RUN = 24  # the mean width of its strokes, in pixels
_SEGMENT_BYTES = 16  # of a row, so few that a skewed page still has gaps between its lines
_LINE_BREAKS = 0.06  # the share of segments that have strokes above a blank one, or the reverse

_PROBE_BYTES, _STRIP_BYTES = 4096, 12
_REPEATING_BITS = 2  # deflated, for each change along a bilevel row; text takes 4, and shapes more
_MIN_CHANGES = 128  # in a probe; fewer tell nothing

_FLAT_RATIO = 0.45  # no photograph or diffused halftone deflates to this
_GRAY_BAND = 1 << 15  # as far as deflate finds repeats
_MAX_CHANGES, _FEW_CHANGES = 0.5, 0.08  # shares of neighbours: in a drawing, and in a class map
_FEW_CLASSES, _FEW_COLOURS = 64, 256
_MIN_NOISE = 4096  # samples; fewer are coded in no time


def _sample_rows(
    picture: Picture, sparse: bool = False, odd_step: bool = True
) -> tuple[Picture, int]:
    """About `_SAMPLED_ROWS` evenly spaced rows, and the step between them.

    An odd step meets every row of a halftone screen. A `sparse` sample is centred, and stays a
    small part of a small picture. Other rows would change the stream of a borderline picture.
    """
    height = len(picture)
    step = height // _SAMPLED_ROWS | 1 if odd_step else -(-height // _SAMPLED_ROWS)
    if not sparse:
        return picture[::step], step
    step = max(step, _SPARSE_STEP)
    return picture[min(step, height) // 2 :: step], step


def _changes(rows: Picture) -> Picture:
    """Whether each sample differs from the one to its left."""
    return np.not_equal(rows[:, 1:], rows[:, :-1])


def _around(middle: int, count: int, length: int) -> slice:
    first = max(min(middle - count // 2, length - count), 0)
    return slice(first, first + count)


def looks_dithered(picture: Picture) -> bool:
    """Whether halftone mode is likely to code a bilevel picture in fewer bytes than cutset mode.

    In shapes, a pixel is more like its neighbour than like any pixel further off. A dither breaks
    that rule: diffusion and noise make neighbours no more alike, and a screen repeats.
    """
    rows, _ = _sample_rows(picture, sparse=True)
    if rows.size <= 2 * _SCREEN_PERIODS[-1]:
        return False
    pixels = int.from_bytes(np.packbits(rows).tobytes()) >> -rows.size % 8

    def unlike(distance: int) -> float:
        """The share of pixels that differ from the one so far before them."""
        pairs = rows.size - distance
        unpaired = pixels >> pairs
        return ((pixels ^ pixels >> distance).bit_count() - unpaired.bit_count()) / pairs

    near = unlike(1)
    if not _SMOOTH < near < _NOISY:
        return near >= _NOISY
    far = [unlike(distance) for distance in _SCREEN_PERIODS]
    return min(far) < max(1.15 * near, 0.55 * max(far))


def looks_printed(picture: Picture) -> bool:
    """Whether a bilevel picture has many thin strokes on an empty ground, or lines of them."""
    rows, _ = _sample_rows(picture, sparse=True)
    pixels = int.from_bytes(np.packbits(rows).tobytes())
    edges, white = (pixels ^ pixels >> 1).bit_count(), pixels.bit_count()
    if edges * len(picture) < _MIN_EDGES * len(rows):
        return False
    ink = min(white, rows.size - white)
    return (ink < _MAX_INK * rows.size and 2 * ink < _MAX_RUN * edges) or has_text_lines(picture)


def has_text_lines(picture: Picture) -> bool:
    """Whether segments with strokes and blank ones lie above each other, as in lines of print."""
    steps = np.arange(_SAMPLED_ROWS)
    # Pairs of places, each a different way apart, so that no spacing of lines hides from them all.
    first = steps * len(picture) // _SAMPLED_ROWS
    numbers = np.array([first, first + 1, first + 4 + steps, first + 5 + steps]) % len(picture)
    rows = np.packbits(picture[numbers], axis=2)
    edges = np.bitwise_count((rows ^ rows >> 1) & 0x7F)
    edges = np.add.reduceat(edges, np.arange(0, rows.shape[2], _SEGMENT_BYTES), axis=2)
    upper, lower = np.maximum(edges[::2], edges[1::2])  # a screen may leave every other row blank
    is_break = np.maximum(upper, lower) >= 4 * np.minimum(upper, lower) + 12
    return bool(np.count_nonzero(is_break) > max(_LINE_BREAKS * is_break.size, 3))


def looks_repetitive(picture: Picture) -> bool:
    """Whether a bilevel picture repeats itself along a few rows, or down a strip through them.

    Every bilevel picture gets this test, so it deflates only a few kilobytes.
    """
    rows, step = _sample_rows(picture)
    changes = _changes(rows)
    places = np.flatnonzero(changes)
    if len(places) < _MIN_CHANGES:
        return False
    row, column = divmod(int(places[len(places) // 2]), changes.shape[1])
    height, width = picture.shape
    across = rows[_around(row, 8 * _PROBE_BYTES // width + 1, len(rows))]
    down = picture[_around(step * row, _PROBE_BYTES // _STRIP_BYTES, height)]
    return _repeats(across) or _repeats(down[:, _around(column, 8 * _STRIP_BYTES, width)])


def _repeats(pixels: Picture) -> bool:
    packed = np.packbits(pixels, axis=1).tobytes()
    bits = int.from_bytes(packed)
    if (changes := (bits ^ bits >> 1).bit_count()) < _MIN_CHANGES:
        return False
    packer = zlib.compressobj(1, wbits=-13, memLevel=5)  # small tables are quick to set up
    size = len(packer.compress(packed) + packer.flush())
    return 8 * size < _REPEATING_BITS * changes and size < _FLAT_RATIO * len(packed)


def looks_flat(picture: Picture) -> bool:
    """Whether an 8-bit picture has more runs or repeats than a photograph."""
    height = len(picture)
    band = picture[_around(height // 2, _GRAY_BAND // picture[0].size + 2, height)]
    band, changes = band.reshape(len(band), -1), _changes(_sample_rows(picture)[0])
    has_runs = bool(np.count_nonzero(changes) < _MAX_CHANGES * changes.size)
    return has_runs or deflated(band, 1) < _FLAT_RATIO * band.size


def looks_scanned(picture: Picture) -> bool:
    """Whether an 8-bit picture may be a page of print, to judge by the darker part of its green."""
    green = np.atleast_3d(picture)[..., picture[0, 0].size // 3]
    darkest, lightest = np.percentile(_sample_rows(green)[0], (2, 75))
    return has_text_lines(green > (darkest + lightest) / 2)


def looks_like_class_map(picture: Picture) -> bool:
    """Whether a few values lie in large regions, where gray mode takes several times the bytes."""
    rows, _ = _sample_rows(picture)
    changes = _changes(rows)
    if not 0 < np.count_nonzero(changes) <= _FEW_CHANGES * rows.size:
        return False
    return len(np.unique(rows[:, 1:][changes])) <= _FEW_CLASSES


def looks_drawn(picture: Picture) -> bool:
    """Whether a picture has few colours or hard edges, as drawings and label maps do.

    A scan of smooth paper looks as flat as those, but its ink fades out through many shades.
    """
    rows = np.atleast_3d(_sample_rows(picture)[0])
    changes = _changes(keys := rows @ 256 ** np.arange(rows.shape[2]))
    if 2 * np.count_nonzero(changes[:, 1:] & changes[:, :-1]) <= np.count_nonzero(changes):
        return True
    return len(np.unique(keys)) <= (_FEW_COLOURS if rows.shape[2] > 2 else _FEW_CLASSES)


def looks_like_noise(labels: Picture) -> bool:
    """Whether so few pixels are like the one before them that there are no regions to speak of."""
    if labels.size <= _MIN_NOISE:
        return False
    rows, _ = _sample_rows(labels, odd_step=False)
    changes = _changes(rows)
    if changes.ndim == 3:  # a channel at a time is several times as quick as `any`
        changes = reduce(np.logical_or, changes.transpose(2, 0, 1))
    return bool(5 * np.count_nonzero(changes) > 4 * len(rows) * rows.shape[1])
