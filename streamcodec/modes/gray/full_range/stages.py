"""The two stages of a tile: fitting the models to its blocks, and drawing them from the fit."""

from collections.abc import Iterator

import numpy as np

from streamcodec.container.packets import Payload
from streamcodec.container.parser import Piece
from streamcodec.entropy.payload import PayloadCoder
from streamcodec.errors import StreamError
from streamcodec.images import Picture
from streamcodec.kernels import Array
from streamcodec.modes.gray.full_range.bayes import posterior_means
from streamcodec.modes.gray.full_range.blocks import (
    BLOCK_SIZE,
    COEFFICIENT_ONE,
    SEEDS,
    join_blocks,
    range_terms,
    regenerate,
    split_blocks,
)
from streamcodec.modes.gray.full_range.descriptions import (
    COEFFICIENTS,
    MAX_BYTES,
    MEAN,
    NUMBERS,
    SEED_VALUES,
    blank_descriptions,
    code_numbers,
    new_counts,
)
from streamcodec.modes.gray.full_range.metropolis import sample_means

_START = 128  # the picture before the first stage
_PIXELS = BLOCK_SIZE**2
_BATCH = 256  # blocks whose posteriors are in memory at once


def encode_tile(picture: Picture) -> Iterator[Payload]:
    """Code one stage at each step."""
    blocks = split_blocks(picture)
    drawn = np.full_like(blocks, _START)
    payload = PayloadCoder(MAX_BYTES * len(blocks) + 1)
    for stage, describe in enumerate((_describe_image, _describe_residual)):
        descriptions = describe(blocks - drawn)
        payload.start()
        code_numbers(payload.coder, payload.data, new_counts(), descriptions.ravel(), 0)
        yield Payload(payload.finish(), last=stage == 1)
        _add_stage(drawn, stage, descriptions)


class TileDecoder:
    """Decodes one tile as its bytes arrive. A block is drawn once its description is whole."""

    def __init__(self, width: int, height: int) -> None:
        self._width, self._height = width, height
        self._drawn = split_blocks(np.full((height, width), _START, np.uint8))
        self._descriptions = blank_descriptions(len(self._drawn))
        self._payload, self._counts = PayloadCoder(), new_counts()
        self._stage = -1
        self._known_numbers = self._drawn_blocks = 0

    def feed(self, piece: Piece) -> None:
        """Decode all that the bytes so far determine."""
        payload = self._payload
        if piece.level > self._stage:
            if piece.level >= len(SEEDS):
                raise StreamError(f"the stream has a level {piece.level}, after its last stage")
            self._catch_up()
            self._stage, self._counts = piece.level, new_counts()
            self._known_numbers = self._drawn_blocks = 0
            payload.start()
        payload.receive(piece.data, piece.ends_payload)
        numbers = self._descriptions.ravel()
        self._known_numbers = code_numbers(
            payload.coder, payload.data, self._counts, numbers, self._known_numbers
        )

    def render(self, picture: Picture, smooth: bool, changes_only: bool) -> None:
        """Draw the tile."""
        self._catch_up()
        picture[:] = join_blocks(self._drawn, self._width, self._height)

    def _catch_up(self) -> None:
        fresh = slice(self._drawn_blocks, self._known_numbers // NUMBERS)
        if fresh.stop > fresh.start:
            _add_stage(self._drawn[fresh], self._stage, self._descriptions[fresh])
            self._drawn_blocks = fresh.stop


def _describe_image(blocks: Array) -> Array:
    """Stage 1: the mean, and the full-range field around it."""
    means = _rounded_means(blocks)
    fields = blocks - means[:, None, None]
    batches = np.split(fields, range(_BATCH, len(blocks), _BATCH))
    coefficients = [posterior_means(range_terms(batch)).coefficients(2) for batch in batches]
    descriptions = _describe(0, fields, np.concatenate(coefficients))
    descriptions[:, MEAN] = means
    return descriptions


def _describe_residual(residuals: Array) -> Array:
    """Stage 2: the error model, and the mean of what it still misses."""
    zeta = sample_means(residuals, np.random.default_rng(0))
    descriptions = _describe(1, residuals, zeta / 2)
    descriptions[:, MEAN] = _rounded_means(residuals - _regenerate(1, descriptions))
    return descriptions


def _describe(stage: int, fields: Array, coefficients: Array) -> Array:
    descriptions = blank_descriptions(len(fields))
    descriptions[:, COEFFICIENTS] = np.rint(coefficients.clip(-1, 1) * COEFFICIENT_ONE)
    rows, columns = zip(*SEEDS[stage], strict=True)
    descriptions[:, SEED_VALUES] = fields[:, rows, columns]
    return descriptions


def _rounded_means(blocks: Array) -> Array:
    return np.asarray((blocks.sum(axis=(1, 2)) + _PIXELS // 2) // _PIXELS)


def _regenerate(stage: int, descriptions: Array) -> Array:
    return regenerate(stage, descriptions[:, COEFFICIENTS], descriptions[:, SEED_VALUES])


def _add_stage(drawn: Array, stage: int, descriptions: Array) -> None:
    added = _regenerate(stage, descriptions) + descriptions[:, MEAN, None, None]
    drawn[:] = (drawn + added).clip(0, 255)
