"""Codes a picture of one to four channels in rounds, a payload for each.

It knows nothing of headers and tiles, so scan mode codes its layers with it too.
"""

from collections.abc import Iterator, Sequence
from math import prod

import numpy as np

from streamcodec.entropy.payload import PayloadCoder
from streamcodec.entropy.range_coder import CERTAIN, Coder, code_bit, end_step
from streamcodec.images import Picture
from streamcodec.kernels import Array1, kernel
from streamcodec.modes.colour.planes import (
    Plane,
    levels_of,
    new_plane,
    previewed,
    ready_for,
    walk_plane,
)
from streamcodec.modes.colour.schedule import Round, Shape, channels_of
from streamcodec.modes.colour.transform import (
    CHROMA_DEPTH,
    from_planes,
    has_gaps,
    is_chroma,
    to_planes,
)
from streamcodec.modes.gray.preamble import MAX_PREAMBLE_BITS, PreambleCoder
from streamcodec.modes.gray.schedule import as_rows
from streamcodec.modes.gray.tiles import MAX_VISIT_BYTES, MID_GRAY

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
        self, shape: Shape, rounds: list[Round], guide: Picture | None, has_palettes: bool
    ) -> None:
        assert guide is None or guide.shape == shape
        self.shape, self.rounds = shape, rounds
        self.finished_rounds = self._finished_passes = 0
        self._channels, self._guide, self._has_palettes = channels_of(shape), guide, has_palettes
        self._keeps_channels = False
        self._sources: Sequence[Picture | None] = [None] * self._channels
        self._tolerance: Picture | None = None
        self._preambles: list[PreambleCoder] = []
        self._planes: list[Plane] = []
        self._is_flat: list[bool] = []

    def picture(self, max_error: int | None = None) -> Picture:
        """The picture so far. Once the rounds have reached a `max_error`, pass it to keep to it."""
        picture = np.empty(self.shape, np.uint8)
        if self._planes:
            from_planes(list(self._levels(max_error)), self._keeps_channels, picture)
        else:
            picture[:] = blank_pixel(self._channels) if self._guide is None else self._guide
        return picture

    def _levels(self, max_error: int | None) -> Iterator[Picture]:
        previews: list[Plane] = []
        for plane, is_flat in zip(self._planes, self._is_flat, strict=True):
            is_known = is_flat or max_error == 0
            previews.append(plane if is_known else previewed(plane, previews))
            levels = plane.lows if is_known else levels_of(previews[-1])
            yield (
                levels.clip(plane.highs - max_error, plane.lows + max_error)
                if max_error
                else levels
            )

    def _code(self, number: int, payload: PayloadCoder) -> None:
        """Go on with a round for as long as the bytes last."""
        if self.finished_rounds != number or not (self._planes or self._start(payload)):
            return
        coder, data = payload.coder, payload.data
        for plane, each in self.rounds[number][self._finished_passes :]:
            ready_for(self._planes, plane, each)
            if not (
                self._is_flat[plane]
                or walk_plane(self._planes[plane], as_rows([each]), coder, data)
            ):
                return
            self._finished_passes += 1
        self.finished_rounds, self._finished_passes = number + 1, 0

    def _start(self, payload: PayloadCoder) -> bool:
        """Code what comes before the first pass, and return whether the bytes lasted."""
        if not self._preambles:
            if self._channels > 2:
                if (bit := _code_flag(payload.coder, payload.data, self._keeps_channels)) < 0:
                    return False
                self._keeps_channels = bool(bit)
            for number, source in enumerate(self._sources):
                is_wide = is_chroma(number, self._channels) and not self._keeps_channels
                depth = CHROMA_DEPTH if is_wide else 8
                self._preambles.append(PreambleCoder(source, depth, self._has_palettes))
        if not all(preamble.code(payload) for preamble in self._preambles):
            return False
        guides = None if self._guide is None else to_planes(self._guide, self._keeps_channels)
        for number, preamble in enumerate(self._preambles):
            references = self._planes if is_chroma(number, self._channels) else []
            has_base = self._keeps_channels and bool(references)
            given = guides[number] if guides else None, self._sources[number], self._tolerance
            self._planes.append(new_plane(self.shape, preamble, references, has_base, *given))
            self._is_flat.append(preamble.is_flat)
        self._sources = []
        return True


class PictureEncoder(_PictureCoder):
    """Codes a uint8 `source`, or its difference from a `guide` that the decoder has too.

    `tolerance` says by how much each pixel may be changed to save bits; 255 leaves it open. It
    goes with `has_palettes=False`, which lets every level occur and saves the palettes' bytes.
    Rounds that end within a `max_error` do so for each channel only if it is given here too.
    """

    def __init__(
        self,
        source: Picture,
        rounds: list[Round],
        guide: Picture | None = None,
        has_palettes: bool = True,
        tolerance: Picture | None = None,
        max_error: int = 0,
    ) -> None:
        assert tolerance is None or tolerance.shape == source.shape[:2]
        super().__init__(source.shape, rounds, guide, has_palettes)
        if self._channels > 2:
            self._keeps_channels = max_error > 0 or (has_palettes and has_gaps(source))
        self._sources = to_planes(source, self._keeps_channels)
        self._tolerance = None if tolerance is None else tolerance.astype(np.int16).ravel()

    def payloads(self) -> Iterator[bytes]:
        """Code one round at each step."""
        payload = PayloadCoder(MAX_VISIT_BYTES * prod(self.shape) + 8 * MAX_PREAMBLE_BITS)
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
        super().__init__(shape, rounds, guide, has_palettes)
        self._payload, self._round = PayloadCoder(), -1

    def feed(self, number: int, data: bytes, is_whole: bool) -> None:
        """Take the next bytes of a round's payload, and decode all that they determine."""
        if number > self._round:
            self._round = number
            self._payload.start()
        self._payload.receive(data, is_whole)
        self._code(number, self._payload)


@kernel
def _code_flag(coder: Coder, data: Array1[np.uint8], flag: bool) -> int:
    """Code a bit that is as likely as not. Return it, or -1 if the bytes do not determine it."""
    bit = code_bit(coder, data, CERTAIN // 2, int(flag))
    if coder.starved:
        return -1
    end_step(coder)
    return bit
