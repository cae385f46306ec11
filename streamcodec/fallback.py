"""Where `auto` turns to label mode: class maps, and pictures that PNG would code in fewer bytes.

The picture that comes back is the same either way. Label mode is imported only if it is tried.
"""

import zlib
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from streamcodec.container.header import Header, newest_format
from streamcodec.modes import Coded, Encoding, Picture
from streamcodec.options import Options
from streamcodec.parallel import map_tiles

_PNG_FRAME = 57  # bytes of a PNG file around its deflated rows
_FILTER_GAIN = 0.8  # what PNG's filters may leave of the deflated rows
_QUICK_LOSS = 6  # the quickest deflate takes at most so many times the bytes of a PNG
_BAND = 1 << 16  # bytes of rows that a look takes: twice as far as deflate finds repeats
_REPEATING_BITS = 0.9  # deflated bits for each change of colour in a bilevel band that repeats
_FLAT_RATIO = 0.45  # no photograph deflates to this
_FEW_CLASSES, _FEW_CHANGES = 64, 0.08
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
        from streamcodec.labels.encoding import encode_map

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


def beats_png(size: int, parts: Sequence[Picture]) -> bool:
    """Whether so many bytes are surely fewer than those of a PNG of these arrays of bytes."""

    def deflated(level: int) -> int:
        return sum(len(zlib.compress(np.ascontiguousarray(part).data, level)) for part in parts)

    size -= _PNG_FRAME
    return size <= 0 or _QUICK_LOSS * size <= deflated(1) or size <= _FILTER_GAIN * deflated(7)


def _band(picture: Picture, pixels: int) -> Picture:
    """The middle rows, about so many pixels of them."""
    rows = max(pixels // picture.shape[1], 2)
    return picture[max((len(picture) - rows) // 2, 0) :][:rows]


def _may_repeat(picture: Picture) -> bool:
    """Whether deflate spends as little on an edge of a bilevel picture as a cutset coder might."""
    rows = np.packbits(_band(picture, 8 * _BAND), axis=1)
    changes = int(np.bitwise_count(rows[1:] ^ rows[:-1]).sum())
    changes += int(np.bitwise_count((rows ^ rows >> 1) & 0x7F).sum())
    budget = _REPEATING_BITS * changes / 8
    return budget > 4 * _PNG_FRAME and len(zlib.compress(rows.tobytes(), 1)) < budget


def _is_flat(picture: Picture) -> bool:
    band = _band(picture, _BAND).tobytes()
    return len(zlib.compress(band, 1)) < _FLAT_RATIO * len(band)


def _is_class_map(picture: Picture) -> bool:
    """Whether a few values lie in large regions, where gray mode takes several times the bytes."""
    rows = picture[:: -(-len(picture) // 64)]
    changes = rows[:, 1:] != rows[:, :-1]
    if np.count_nonzero(changes) > _FEW_CHANGES * rows.size:
        return False
    return len(np.unique(rows[:, 1:][changes])) <= _FEW_CLASSES


def _shown_as_gray(coded: Coded, background: int | None = None) -> Coded:
    """Say that the labels are brightnesses; with a `background`, only if that is theirs."""
    legend = coded.header.legend
    assert legend
    if background not in (None, legend.background):
        return coded
    return coded._replace(header=replace(coded.header, legend=replace(legend, is_gray=True)))
