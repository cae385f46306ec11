"""The slices of one tile of a group: the key slice in the middle, and an *arm* to either side.

Each of the three is one payload. An arm starts from all that the key slice has left behind, and
each of its slices is predicted from the two before it, so a slice needs half an arm on average.
"""

from typing import Any

import numpy as np

from streamcodec.container.legend import Legend
from streamcodec.container.work import Padder, WorkBudget
from streamcodec.entropy.hashed_contexts import new_slots
from streamcodec.entropy.payload import PayloadBuffer
from streamcodec.entropy.range_coder import MAX_STEP_BITS, new_coder
from streamcodec.entropy.weights import Trained, shipped
from streamcodec.kernels import Array
from streamcodec.kernels.records import new_record
from streamcodec.modes.labels.coders import new_tile, set_palette, with_data
from streamcodec.modes.labels.keys import as_keys, key_type
from streamcodec.modes.labels.preview import plane_of
from streamcodec.modes.labels.stages import plan_stages
from streamcodec.modes.labels.state import LabelTile
from streamcodec.modes.labels.walk import UNFINISHED
from streamcodec.modes.stack.search import find_moves, new_search
from streamcodec.modes.stack.shifts import misfits_shape
from streamcodec.modes.stack.state import (
    FAR,
    LAYERS,
    NEAR,
    REGION_SIZE,
    WIDEST,
    ObjectTable,
    SliceWalk,
)
from streamcodec.modes.stack.walk import SlicePredictor, walk_slice

_SLICES_IN_SLOTS = 4
_SLICE_WORK, _BYTES_A_WORK = 256, 32


def levels_of(count: int) -> list[range]:
    """For each payload of a group of so many slices, the indices of those that it holds."""
    key = (count - 1) // 2
    return [*filter(None, (range(key, key + 1), range(key + 1, count), range(key - 1, -1, -1)))]


def _key_tile(
    legend: Legend, width: int, height: int, source: Array, weights: Trained | None = None
) -> LabelTile:
    plan = plan_stages(width, height)
    tile = new_tile(plan, legend, source, weights or shipped("stack"))
    columns, rows = -(-width // REGION_SIZE), -(-height // REGION_SIZE)
    layer_size = (plan.plane_pixels // WIDEST + 2) * WIDEST
    state = new_record(SliceWalk)
    state.columns = columns
    state.slice_work = _SLICE_WORK + width * height * legend.pixel_bytes // _BYTES_A_WORK
    lines, state.pitch = misfits_shape(columns, rows)
    settled, misfits = np.zeros(columns * rows, np.int8), np.zeros(lines * state.pitch, np.int8)
    predictor = SlicePredictor(FAR, layer_size, state, new_record(ObjectTable), settled, misfits)
    return tile._replace(
        planes=np.empty(LAYERS * layer_size, source.dtype),
        model=tile.model._replace(slots=new_slots(_SLICES_IN_SLOTS * width * height)),
        predictor=predictor,
    )


def _copy(record: Any) -> Any:
    return type(record).from_buffer_copy(record)


def _arm_tile(key: LabelTile) -> LabelTile:
    """A tile that goes on from the end of the key slice. They share only the encoder's source."""
    model, predictor = key.model, key.predictor
    planes, kept = np.empty_like(key.planes), (NEAR + 1) * predictor.layer_size
    planes[:kept] = key.planes[:kept]
    return key._replace(
        walk=_copy(key.walk),
        planes=planes,
        blocks=np.empty_like(key.blocks),
        model=model._replace(
            coder=new_coder(model.coder.encoding),
            counts=model.counts.copy(),
            outputs=model.outputs.copy(),
            slots=model.slots.copy(),
            biases=model.biases.copy(),
            state=_copy(model.state),
        ),
        predictor=predictor._replace(
            state=_copy(predictor.state),
            objects=new_record(ObjectTable),
            settled=predictor.settled.copy(),
            misfits=np.zeros(len(predictor.misfits), np.int8),
        ),
    )


def layer_of(tile: LabelTile, layer: int) -> Array:
    """A view of the pixels of one layer."""
    return plane_of(tile.planes[layer * tile.predictor.layer_size :], tile.stages[-1])


class ArmEncoder:
    """Encodes one tile of a group's slices."""

    def __init__(
        self, slices: Array, legend: Legend, palette: Array | None, weights: Trained | None = None
    ) -> None:
        self._slices, self._legend = slices, legend
        height, width = slices.shape[1:3]
        source = np.zeros((height, width + WIDEST), key_type(legend))
        self._keys, self._search = source[:, :width], new_search(width, height, width + WIDEST)
        self.key = _key_tile(legend, width, height, source, weights)
        set_palette(self.key.walk, palette)

    def levels(self, most: int) -> list[bytes] | None:
        """The payload of each level, or None if one of them outgrows `most` bytes."""
        buffer, payloads, padder = PayloadBuffer(most + 4 * MAX_STEP_BITS), [], Padder()
        levels = levels_of(len(self._slices))
        for level, indices in enumerate(levels):
            is_shared = 0 < level < len(levels) - 1  # the last arm can have the key's own tile
            tile = with_data(_arm_tile(self.key) if is_shared else self.key, buffer.data)
            if (length := self.encode(tile, indices)) == UNFINISHED:
                return None
            payloads.append(padder.padded(buffer.written(length), tile.walk.work))
        return payloads

    def encode(self, tile: LabelTile, indices: range) -> int:
        """Code some slices as one payload, and return its length or `UNFINISHED`."""
        state, length = tile.predictor.state, 0
        for index in indices:
            self._keys[:] = as_keys(self._slices[index], self._legend)
            state.wants_moves = state.age > 0 and find_moves(tile, self._search)
            length = walk_slice(tile, index == indices[0], index == indices[-1], 0, True)
            if length == UNFINISHED:
                break
        return length


class Arm:
    """The decoder of one payload. `done` of its slices have ended, and the latest is `keys`."""

    def __init__(self, tile: LabelTile, indices: range) -> None:
        self.tile, self.indices, self.done = tile, indices, 0
        self.keys = layer_of(tile, 0)
        self._buffer, self._is_new, self._is_whole = PayloadBuffer(), True, False
        self._budget = WorkBudget(0, 0)

    @classmethod
    def of_key(cls, legend: Legend, width: int, height: int, indices: range) -> "Arm":
        """The decoder of a key slice."""
        return cls(_key_tile(legend, width, height, np.empty((0, 0), key_type(legend))), indices)

    def branch(self, indices: range, is_only: bool) -> "Arm":
        """The decoder of an arm of this key slice. The only one to come takes over its tile."""
        return Arm(self.tile if is_only else _arm_tile(self.tile), indices)

    def feed(self, chunk: bytes, is_whole: bool, work_budget: WorkBudget) -> None:
        """Take more bytes of the payload."""
        self._buffer.append(chunk)
        self.tile = with_data(self.tile, self._buffer.data)
        self.tile.walk.work_budget = work_budget.work
        self._is_whole, self._budget = is_whole, work_budget

    def advance(self) -> bool:
        """Go on with the next slice as far as the bytes allow, and return whether it has ended."""
        is_new, self._is_new = self._is_new, False
        if is_new:
            self.tile.model.coder.at_once = self._is_whole
        result = walk_slice(self.tile, is_new, False, self._buffer.size, self._is_whole)
        if self._is_whole:
            self._budget.check(self.tile.walk.work)
        self.done += result != UNFINISHED
        return result != UNFINISHED
