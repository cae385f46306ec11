"""The Python side of a walk: its buffers, and the calls that drive the kernel over them."""

import numpy as np

from streamcodec.container.legend import Legend
from streamcodec.container.work import BOUNDLESS, UNLIMITED, Padder, WorkBudget
from streamcodec.entropy.model import new_model
from streamcodec.entropy.range_coder import MOST_STEP_BITS
from streamcodec.entropy.weights import Trained, shipped
from streamcodec.jit import Array
from streamcodec.jit.records import new_record
from streamcodec.modes.labels.keys import key_type, signed_key
from streamcodec.modes.labels.stages import Plan
from streamcodec.modes.labels.state import Tile, Walk
from streamcodec.modes.labels.walk import UNFINISHED, walk_stages


def _new_tile(plan: Plan, legend: Legend, source: Array, weights: Trained | None) -> Tile:
    walk, last = new_record(Walk), plan.stages[-1]
    walk.depth, walk.colours, walk.work_budget = 8 * legend.key_bytes, legend.colours, BOUNDLESS
    walk.background, walk.source_stride = signed_key(legend, legend.background), source.shape[1]
    networks, priors = weights or shipped("labels")
    flat = source.reshape(-1).view()
    flat.flags.writeable = False  # or numba would compile twice, since Pillow's arrays are not
    return Tile(
        walk=walk,
        stages=plan.stages,
        canvas=np.empty(plan.canvas, source.dtype),
        source=flat,
        blocks=np.empty(plan.blocks, np.int64),
        model=new_model(priors, networks, int(last.width * last.height), source.size > 0),
    )


def _with_data(tile: Tile, data: Array) -> Tile:
    return tile._replace(model=tile.model._replace(data=data))


class Writer:
    """Walks a plan over C-contiguous keys. A palette has a row of R, G, B and A for each index."""

    def __init__(
        self,
        plan: Plan,
        keys: Array,
        legend: Legend,
        palette: Array | None = None,
        weights: Trained | None = None,
    ) -> None:
        self._plan = plan
        self.tile = _new_tile(plan, legend, keys, weights)
        if palette is not None:
            self.tile.walk.palette[: len(palette)] = np.ascontiguousarray(palette).view("<u4")[:, 0]

    def levels(self, most: int) -> list[bytes] | None:
        """The payload of each level, or None if one of them outgrows `most` bytes."""
        data = np.empty(most + 4 * MOST_STEP_BITS, np.uint8)
        self.tile, payloads, padder = _with_data(self.tile, data), [], Padder()
        for end in self._plan.level_ends:
            if (length := walk_stages(self.tile, end, True, 0, True)) == UNFINISHED:
                return None
            payloads.append(padder.padded(data[:length].tobytes(), self.tile.walk.work))
        return payloads

    def all_levels(self) -> list[bytes]:
        """The same for a few points, where room for the worst case is no burden."""
        payloads = self.levels(2 * MOST_STEP_BITS * (len(self.tile.source) + 256))
        assert payloads is not None
        return payloads


class Reader:
    """Walks a plan as the bytes of its levels arrive."""

    def __init__(self, plan: Plan, legend: Legend) -> None:
        self._plan = plan
        self.tile = _new_tile(plan, legend, np.empty((0, 0), key_type(legend)), None)
        self._level, self._data = -1, bytearray()

    def feed(
        self, level: int, chunk: bytes, is_whole: bool, work_budget: WorkBudget = UNLIMITED
    ) -> None:
        """Decode all that the bytes so far determine and pay for."""
        if is_new := level > self._level:
            self._level, self._data = level, bytearray()
        self._data += chunk
        tile = _with_data(self.tile, np.frombuffer(self._data, np.uint8))
        tile.walk.work_budget = work_budget.work
        walk_stages(tile, self._plan.level_ends[level], is_new, len(self._data), is_whole)
        if is_whole:
            work_budget.check(tile.walk.work)

    def colours(self) -> dict[int, int]:
        """The colours that have arrived, by index, with red in the lowest byte."""
        walk = self.tile.walk
        return {int(index): int(walk.palette[index]) for index in np.flatnonzero(walk.has_colour)}
