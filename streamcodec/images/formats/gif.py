"""GIF. Pillow composes the frames after the first as RGB, and here they get their indices back."""

import struct
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from PIL import Image

from streamcodec.container.limits import Limits
from streamcodec.images import Picture
from streamcodec.images.formats import frames
from streamcodec.images.stored import Stored, aspect_resolution

_SCREEN_END = 13  # of the signature and the logical screen descriptor
_EXTENSION, _IMAGE, _TRAILER, _GRAPHIC_CONTROL = 0x21, 0x2C, 0x3B, 0xF9
_TO_BACKGROUND, _TO_PREVIOUS = 2, 3  # disposal methods
_OPAQUE = 255 << 24


class _Frame(NamedTuple):
    area: tuple[slice, slice]
    colour_table: bytes
    transparent: int | None
    disposal: int
    is_interlaced: bool
    data: slice  # the code size, and the blocks of LZW data


class Reader(frames.Reader):
    def __init__(self, content: bytes, limits: Limits) -> None:
        super().__init__(content, limits)
        self._content, self._background = content, content[11]
        self._dpi = aspect_resolution(64, content[12] + 15) if content[12] else None
        self._rewind()

    def _rewind(self) -> None:
        self._index, self._frames = -1, _frames(self._content)
        self._canvas: Picture = np.zeros((0, 0), np.uint8)  # the indices under the next frame

    def read(self, index: int) -> Stored:
        if index < self._index:
            self._image = frames.open_image(self._content)
            self._rewind()
        while self._index < index:  # each frame is drawn over those before it
            stored = super().read(self._index + 1)
            if len(self) > 1 and (frame := next(self._frames, None)):
                stored = self._indexed(stored, frame)
            self._index, self._stored = self._index + 1, stored
        return self._stored._replace(dpi=self._dpi)

    def _indexed(self, shown: Stored, frame: _Frame) -> Stored:
        """Draw a frame's indices on the canvas. The colours stay those that Pillow shows."""
        size = shown.values.shape[:2]
        growth = [(0, new - old) for new, old in zip(size, self._canvas.shape, strict=True)]
        before = np.pad(self._canvas, growth, constant_values=self._background)
        if shown.values.ndim == 3:
            indices, own = before.copy(), self._own_indices(frame)
            np.copyto(indices[frame.area], own, where=own != frame.transparent)
            shown = _with_palette(shown, indices, frame)
        if frame.disposal == _TO_PREVIOUS or shown.values.ndim == 3:
            self._canvas = before
            return shown
        self._canvas = shown.values.copy()
        if frame.disposal == _TO_BACKGROUND:
            self._canvas[frame.area] = self._background
        return shown

    def _own_indices(self, frame: _Frame) -> Picture:
        height, width = (side.stop - side.start for side in frame.area)
        data = self._content[frame.data]
        arguments = data[0], frame.is_interlaced, -1
        return np.asarray(Image.frombytes("P", (width, height), data[1:], "gif", *arguments))


def _with_palette(shown: Stored, indices: Picture, frame: _Frame) -> Stored:
    """The picture under a frame's colour table, unless that needs more than 256 entries.

    A pixel that is left from a frame with another table gets the index that its colour has here.
    """
    table = frame.colour_table
    colours = [
        _OPAQUE | int.from_bytes(table[at : at + 3], "little") for at in range(0, len(table), 3)
    ]
    pixels = np.asarray(Image.fromarray(shown.values).convert("RGBA")).view("<u4")[..., 0]
    pixels = np.where(pixels >= _OPAQUE, pixels, 0)
    if frame.transparent is not None and frame.transparent < len(colours) and not pixels.all():
        colours[frame.transparent] = 0
    is_wrong = np.array(colours + [-1] * (256 - len(colours)))[indices] != pixels
    missing, which = np.unique(pixels[is_wrong], return_inverse=True)
    colours += [colour for colour in missing.tolist() if colour not in colours]
    if len(colours) > 256:
        return shown
    indices[is_wrong] = np.array([colours.index(colour) for colour in missing], np.uint8)[which]
    palette = np.array(colours, "<u4").view(np.uint8).reshape(-1, 4)
    return shown._replace(values=indices, palette=palette)


def _frames(content: bytes) -> Iterator[_Frame]:
    global_table, at = _colour_table(content, content[10], _SCREEN_END)
    transparent, disposal = None, 0
    while at < len(content) and content[at] != _TRAILER:
        if content[at] == _EXTENSION:
            if content[at + 1] == _GRAPHIC_CONTROL:
                flags = content[at + 3]
                transparent, disposal = content[at + 6] if flags & 1 else None, flags >> 2 & 7
            at = _end_of_blocks(content, at + 2)
        elif content[at] == _IMAGE:
            left, top, width, height, flags = struct.unpack_from("<4HB", content, at + 1)
            table, start = _colour_table(content, flags, at + 10)
            at = _end_of_blocks(content, start + 1)
            area = slice(top, top + height), slice(left, left + width)
            yield _Frame(
                area,
                table or global_table,
                transparent,
                disposal,
                bool(flags & 64),
                slice(start, at),
            )
            transparent, disposal = None, 0
        else:
            at += 1  # viewers skip stray bytes


def _colour_table(content: bytes, flags: int, start: int) -> tuple[bytes, int]:
    """The table that a descriptor's flags announce, and where it ends."""
    end = start + (6 << (flags & 7) if flags & 128 else 0)
    return content[start:end], end


def _end_of_blocks(content: bytes, at: int) -> int:
    while at < len(content) and content[at]:
        at += content[at] + 1
    return at + 1
