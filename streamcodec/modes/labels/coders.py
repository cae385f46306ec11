"""The encoder and the decoder of a plan's stages. They hold the arrays and call the kernel."""

import numpy as np

from streamcodec.container.legend import Legend
from streamcodec.container.work import BOUNDLESS, UNLIMITED, Padder, WorkBudget
from streamcodec.entropy.model import new_model
from streamcodec.entropy.payload import PayloadBuffer
from streamcodec.entropy.range_coder import MAX_STEP_BITS
from streamcodec.entropy.weights import Trained, shipped
from streamcodec.kernels import Array
from streamcodec.kernels.records import new_record
from streamcodec.modes.labels.keys import key_type, signed_key
from streamcodec.modes.labels.stages import StagePlan
from streamcodec.modes.labels.state import LabelTile, LabelWalk
from streamcodec.modes.labels.walk import UNFINISHED, LabelPredictor, walk_stages


def new_tile(plan: StagePlan, legend: Legend, source: Array, weights: Trained | None) -> LabelTile:
    """A tile that has seen nothing yet. A decoder's `source` is empty."""
    walk, last = new_record(LabelWalk), plan.stages[-1]
    walk.depth, walk.colours, walk.work_budget = 8 * legend.key_bytes, legend.colours, BOUNDLESS
    walk.background, walk.source_stride = signed_key(legend, legend.background), source.shape[1]
    networks, priors = weights or shipped("labels")
    return LabelTile(
        walk=walk,
        stages=plan.stages,
        planes=np.empty(plan.plane_pixels, source.dtype),
        source=source.ravel(),
        blocks=np.empty(plan.most_blocks, np.int64),
        model=new_model(priors, networks, int(last.width * last.height), source.size > 0),
        predictor=LabelPredictor(),
    )


def with_data(tile: LabelTile, data: Array) -> LabelTile:
    """The same tile, with this array for its payload."""
    return tile._replace(model=tile.model._replace(data=data))


def set_palette(walk: LabelWalk, palette: Array | None) -> None:
    """Give an encoder its colours: a row of R, G, B and A for each index."""
    if palette is not None:
        walk.palette[: len(palette)] = np.ascontiguousarray(palette).view("<u4")[:, 0]


def known_colours(walk: LabelWalk) -> dict[int, int]:
    """The colours that have arrived, by index, with red in the lowest byte."""
    return {int(index): int(walk.palette[index]) for index in np.flatnonzero(walk.has_colour)}


class StageEncoder:
    """Encodes C-contiguous keys."""

    def __init__(
        self,
        plan: StagePlan,
        keys: Array,
        legend: Legend,
        palette: Array | None = None,
        weights: Trained | None = None,
    ) -> None:
        self._plan = plan
        self.tile = new_tile(plan, legend, keys, weights)
        set_palette(self.tile.walk, palette)

    def levels(self, most: int) -> list[bytes] | None:
        """The payload of each level, or None if one of them outgrows `most` bytes."""
        buffer = PayloadBuffer(most + 4 * MAX_STEP_BITS)
        self.tile, payloads, padder = with_data(self.tile, buffer.data), [], Padder()
        for end in self._plan.level_ends:
            if (length := walk_stages(self.tile, end, True, 0, True)) == UNFINISHED:
                return None
            payloads.append(padder.padded(buffer.written(length), self.tile.walk.work))
        return payloads

    def all_levels(self) -> list[bytes]:
        """The payloads of a few points, with room for the worst case, so that this cannot fail."""
        payloads = self.levels(2 * MAX_STEP_BITS * (len(self.tile.source) + 256))
        assert payloads is not None
        return payloads


class StageDecoder:
    """Decodes the stages as the bytes of their levels arrive."""

    def __init__(self, plan: StagePlan, legend: Legend) -> None:
        self._plan = plan
        self.tile = new_tile(plan, legend, np.empty((0, 0), key_type(legend)), None)
        self._level, self._buffer = -1, PayloadBuffer()

    def feed(
        self, level: int, chunk: bytes, is_whole: bool, work_budget: WorkBudget = UNLIMITED
    ) -> None:
        """Decode all that the bytes so far determine, within the work budget."""
        if is_new := level > self._level:
            self._level = level
            self._buffer.clear()
        self._buffer.append(chunk)
        tile = with_data(self.tile, self._buffer.data)
        tile.walk.work_budget, tile.model.coder.at_once = work_budget.work, is_new and is_whole
        walk_stages(tile, self._plan.level_ends[level], is_new, self._buffer.size, is_whole)
        if is_whole:
            work_budget.check(tile.walk.work)

    def colours(self) -> dict[int, int]:
        """The palette's colours that have arrived."""
        return known_colours(self.tile.walk)
