"""Where `auto` turns to label mode: class maps, and pictures that PNG would code in fewer bytes.

The picture that comes back is the same either way. Label mode is imported only if it is tried.
"""

import zlib
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from streamcodec.container.header import Header, newest_format
from streamcodec.images import Picture
from streamcodec.images.png_size import beats_png, deflated
from streamcodec.modes import Coded, Encoding
from streamcodec.options import Options
from streamcodec.parallel import map_tiles

_SAMPLED_ROWS = 32
_PROBE_BYTES, _STRIP_BYTES = 4096, 12
_REPEATING_BITS = 2  # deflated, for each change along a bilevel row; text takes 4, and shapes more
_LEAST_CHANGES = 128  # in a probe; fewer tell nothing
_FLAT_RATIO = 0.45  # no photograph or diffused halftone deflates to this
_GRAY_BAND = 1 << 15  # as far as deflate finds repeats
_MOST_CHANGES, _FEW_CHANGES = 0.5, 0.08  # shares of neighbours: in a drawing, and in a class map
_FEW_CLASSES = 64
_WHITE = 255


def with_fallback(
    picture: Picture, header: Header, options: Options, usual: Callable[[], Encoding]
) -> Encoding:
    """The `usual` encoding of a picture, unless the options leave label mode open and it wins."""
    is_free = options.mode == "auto" and options.preset == "default" and not options.particular()
    if not (version := newest_format("labels", "default", options.highest_format)) or not is_free:
        return usual()
    is_bilevel = picture.dtype == bool
    if not (_may_repeat(picture) if is_bilevel else _is_flat(picture)):
        return usual()

    def in_label_mode(preset: str) -> Coded:
        from streamcodec.modes.labels.encoding import encode_map

        labelled = replace(header, mode="labels", preset=preset, format=version)
        return encode_map(picture, None, labelled, options.threads)

    def in_usual_mode() -> Coded:
        encoding = usual()
        return Coded(encoding.header, map_tiles(list, encoding.sketched_tiles(), options.threads))

    if is_bilevel:
        best = in_usual_mode()
        if not beats_png(best.size, [np.packbits(picture, axis=1)]):
            best = min(best, in_label_mode("plain"), key=lambda coded: coded.size)
        return best.encoding()
    labelled, is_map = in_label_mode("default"), _is_class_map(picture)
    if is_map and labelled.header.preset == "default":
        return _shown_as_gray(labelled, _WHITE).encoding()
    return min(in_usual_mode(), _shown_as_gray(labelled), key=lambda coded: coded.size).encoding()


def _sample(picture: Picture) -> tuple[Picture, Picture, int]:
    """Rows from all over a picture, the changes along them, and the step between them."""
    step = len(picture) // _SAMPLED_ROWS | 1
    rows = picture[::step]
    return rows, rows[:, 1:] != rows[:, :-1], step


def _around(middle: int, count: int, length: int) -> slice:
    first = max(min(middle - count // 2, length - count), 0)
    return slice(first, first + count)


def _may_repeat(picture: Picture) -> bool:
    """Whether a bilevel picture repeats itself along a few rows, or down a strip through them.

    Every bilevel picture gets this look, so it takes only a few kilobytes.
    """
    rows, changes, step = _sample(picture)
    places = np.flatnonzero(changes)
    if len(places) < _LEAST_CHANGES:
        return False
    row, column = divmod(int(places[len(places) // 2]), changes.shape[1])
    height, width = picture.shape
    across = rows[_around(row, 8 * _PROBE_BYTES // width + 1, len(rows))]
    down = picture[_around(step * row, _PROBE_BYTES // _STRIP_BYTES, height)]
    return _repeats(across) or _repeats(down[:, _around(column, 8 * _STRIP_BYTES, width)])


def _repeats(pixels: Picture) -> bool:
    packed = np.packbits(pixels, axis=1).tobytes()
    bits = int.from_bytes(packed)
    if (changes := (bits ^ bits >> 1).bit_count()) < _LEAST_CHANGES:
        return False
    packer = zlib.compressobj(1, wbits=-13, memLevel=5)  # small tables are quick to set up
    size = len(packer.compress(packed) + packer.flush())
    return 8 * size < _REPEATING_BITS * changes and size < _FLAT_RATIO * len(packed)


def _is_flat(picture: Picture) -> bool:
    """Whether an 8-bit picture has more runs or repeats than a photograph."""
    height, width = picture.shape
    band = picture[_around(height // 2, _GRAY_BAND // width + 2, height)]
    changes = _sample(picture)[1]
    has_runs = bool(np.count_nonzero(changes) < _MOST_CHANGES * changes.size)
    return has_runs or deflated(band, 1) < _FLAT_RATIO * band.size


def _is_class_map(picture: Picture) -> bool:
    """Whether a few values lie in large regions, where gray mode takes several times the bytes."""
    rows, changes, _ = _sample(picture)
    if not 0 < np.count_nonzero(changes) <= _FEW_CHANGES * rows.size:
        return False
    return len(np.unique(rows[:, 1:][changes])) <= _FEW_CLASSES


def _shown_as_gray(coded: Coded, background: int | None = None) -> Coded:
    """Say that the labels are brightnesses; with a `background`, only if that is theirs."""
    legend = coded.header.legend
    assert legend
    if background not in (None, legend.background):
        return coded
    return coded._replace(header=replace(coded.header, legend=replace(legend, is_gray=True)))
