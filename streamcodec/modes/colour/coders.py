"""Codes a picture of one to four channels in rounds, a payload for each.

It knows nothing of headers and tiles, so scan mode codes its layers with it too.
"""

from collections.abc import Iterator
from math import prod

import numpy as np

from streamcodec.entropy.payload import PayloadCoder
from streamcodec.images import Picture
from streamcodec.modes.colour.planes import Plane, new_plane, previewed, walk_plane
from streamcodec.modes.colour.schedule import Round, Shape, channels_of, is_chroma
from streamcodec.modes.gray.distribution import UNIT, UNIT_BITS
from streamcodec.modes.gray.preamble import (
    LEVELS,
    PREAMBLE_BITS,
    PreambleCoder,
    only_level,
    preamble_of,
)
from streamcodec.modes.gray.schedule import as_rows
from streamcodec.modes.gray.tiles import MID_GRAY, MOST_VISIT_BYTES

# The channel of each plane. Green comes first, since it is nearest to the brightness.
_CHANNELS = {1: (0,), 2: (0, 1), 3: (1, 0, 2), 4: (1, 0, 2, 3)}
_SAMPLES_PER_WORK_UNIT = 2


def picture_cost(shape: Shape) -> int:
    """The most work that a picture can take, in rounds like those of `plan_rounds`."""
    return prod(shape) // _SAMPLES_PER_WORK_UNIT


def blank_pixel(channels: int) -> list[int]:
    """What shows of a picture before any of its bytes: an opaque gray."""
    return [MID_GRAY] * (channels - 1) + [MID_GRAY if channels % 2 else 255]


class _PictureCoder:
    """What the encoder and the decoder share, which is all but the way of the bytes."""

    def __init__(
        self,
        shape: Shape,
        rounds: list[Round],
        guide: Picture | None,
        has_palettes: bool,
        source: Picture | None = None,
        tolerance: Picture | None = None,
    ) -> None:
        self.shape, self.rounds = shape, rounds
        self.finished_rounds = self._finished_passes = 0
        self._guide, self._source = guide, source
        self._tolerance = None if tolerance is None else tolerance.astype(np.uint8).ravel()
        self._preambles = [
            PreambleCoder(None if part is None else preamble_of(part), has_palettes)
            for part in self._split(source)
        ]
        self._planes: list[Plane] = []
        self._is_flat: list[bool] = []  # a plane of one level has no bit in any pass

    def picture(self, max_error: int = LEVELS) -> Picture:
        """The picture so far. Once the rounds have reached a `max_error`, pass it to keep to it."""
        picture = np.empty(self.shape, np.uint8)
        if not self._planes:
            picture[:] = (
                blank_pixel(channels_of(self.shape)) if self._guide is None else self._guide
            )
            return picture
        planes: list[Plane] = []
        for plane, is_flat, part in zip(
            self._planes, self._is_flat, self._split(picture), strict=True
        ):
            assert part is not None
            lows, highs = plane.tile.lows, plane.tile.highs
            if max_error and not is_flat:
                plane = previewed(plane, planes)
                levels = plane.estimates() + UNIT // 2 >> UNIT_BITS
                if max_error < LEVELS:
                    levels.clip(highs - np.int16(max_error), lows + np.int16(max_error), out=levels)
                lows = levels.clip(lows, highs, out=levels)
            part[:] = lows.reshape(part.shape)
            planes.append(plane)
        return picture

    def _code(self, number: int, payload: PayloadCoder) -> None:
        """Go on with a round for as long as the bytes last."""
        if self.finished_rounds != number:
            return
        if not self._planes:
            if not all(preamble.code(payload) for preamble in self._preambles):
                return
            self._start()
        for plane, each in self.rounds[number][self._finished_passes :]:
            if not self._is_flat[plane] and not walk_plane(
                self._planes[plane], as_rows([each]), payload.coder, payload.data
            ):
                return
            self._finished_passes += 1
        self.finished_rounds, self._finished_passes = number + 1, 0

    def _start(self) -> None:
        parts = zip(
            self._preambles, self._split(self._guide), self._split(self._source), strict=True
        )
        for number, (preamble, guide, source) in enumerate(parts):
            references = self._planes if is_chroma(number, len(self._preambles)) else []
            self._planes.append(
                new_plane(self.shape, preamble.bits, references, guide, source, self._tolerance)
            )
            self._is_flat.append(only_level(preamble.bits) is not None)

    def _split(self, picture: Picture | None) -> list[Picture | None]:
        """A view of each plane's channel."""
        order = _CHANNELS[channels_of(self.shape)]
        return [None if picture is None else np.atleast_3d(picture)[..., each] for each in order]


class PictureEncoder(_PictureCoder):
    """Codes a uint8 `source`, or its difference from a `guide` that the decoder has too.

    `tolerance` says by how much each pixel may be changed to save bits; 255 leaves it open. It
    goes with `has_palettes=False`, which lets every level occur and saves the palettes' bytes.
    """

    def __init__(
        self,
        source: Picture,
        rounds: list[Round],
        guide: Picture | None = None,
        has_palettes: bool = True,
        tolerance: Picture | None = None,
    ) -> None:
        assert guide is None or guide.shape == source.shape
        assert tolerance is None or tolerance.shape == source.shape[:2]
        super().__init__(source.shape, rounds, guide, has_palettes, source, tolerance)

    def payloads(self) -> Iterator[bytes]:
        """Code one round at each step."""
        payload = PayloadCoder(MOST_VISIT_BYTES * prod(self.shape) + 8 * PREAMBLE_BITS)
        for number in range(len(self.rounds)):
            payload.start()
            self._code(number, payload)
            yield payload.finish()


class PictureDecoder(_PictureCoder):
    """Decodes the payloads of a `PictureEncoder` with the same arguments, as they arrive."""

    def __init__(
        self,
        shape: Shape,
        rounds: list[Round],
        guide: Picture | None = None,
        has_palettes: bool = True,
    ) -> None:
        assert guide is None or guide.shape == shape
        super().__init__(shape, rounds, guide, has_palettes)
        self._payload, self._round = PayloadCoder(), -1

    def feed(self, number: int, data: bytes, is_whole: bool) -> None:
        """Take the next bytes of a round's payload, and decode all that they determine."""
        if number > self._round:
            self._round = number
            self._payload.start()
        self._payload.receive(data, is_whole)
        self._code(number, self._payload)
