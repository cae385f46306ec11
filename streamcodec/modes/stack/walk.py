"""The walk of one slice: its opening, its moves, and label mode's stages around its regions."""

from streamcodec.entropy.range_coder import READING_AT_ONCE, finish_payload
from streamcodec.kernels import Case, inline, kernel_for, routine
from streamcodec.kernels.records import by_reference
from streamcodec.kernels.vectors import load, to_bits
from streamcodec.modes.labels.prediction import extend
from streamcodec.modes.labels.state import LabelTile
from streamcodec.modes.labels.walk import UNFINISHED, code_stages, commit_step, resume_payload
from streamcodec.modes.stack import model
from streamcodec.modes.stack.guides import blank_layer, make_guides
from streamcodec.modes.stack.moves import code_flag, code_moves
from streamcodec.modes.stack.objects import list_objects, run_end
from streamcodec.modes.stack.regions import UNSETTLED, code_regions, predict_slice_stage
from streamcodec.modes.stack.shifts import clear_misfits
from streamcodec.modes.stack.state import (
    HAS_MOVES,
    IS_BLANK,
    IS_REPEAT,
    LATTICES,
    MOVES,
    NEAR,
    OPENING,
    OWN,
    PIXELS,
    REGION_SIZE,
    REGIONS,
    SliceArrays,
    full_plane,
    grid_number,
)

REPEAT, BLANK, STILL, MOVING = range(4)  # how a slice opens


class SlicePredictor(SliceArrays):
    """How label mode's walk predicts a slice."""

    predict_stage = staticmethod(predict_slice_stage)
    code_block_flag = staticmethod(model.code_block_flag)
    code_miss = staticmethod(model.code_miss)
    code_rejection = staticmethod(model.code_rejection)
    learn_pixel = staticmethod(model.learn_pixel)


@kernel_for(Case(READING_AT_ONCE, predictor=SlicePredictor), Case(predictor=SlicePredictor))
def walk_slice(
    whole_tile: LabelTile, is_new: bool, is_last: bool, size: int, is_whole: bool
) -> int:
    """Go on with a slice, which may begin or end a payload. A decoder has `size` bytes of that.

    Return the length of a payload that an encoder has ended, or else 0; or `UNFINISHED` if the
    bytes, the room for them or the work budget ran out.
    """
    tile = by_reference(whole_tile)
    resume_payload(tile, is_new, size, is_whole)
    if not _code_phases(tile):
        return UNFINISHED
    _end_slice(tile)
    coder = tile.model.coder
    return finish_payload(coder, tile.model.data) if coder.encoding and is_last else 0


@inline
def _code_phases(tile: LabelTile) -> bool:
    state, grid = tile.predictor.state, grid_number(tile)
    if state.phase == OPENING and not _open_slice(tile):
        return False
    if state.phase == MOVES:
        if not code_moves(tile):
            return False
        make_guides(tile, True)
        state.phase = LATTICES
    if state.phase == LATTICES:
        if not code_stages(tile, grid):
            return False
        extend(tile.planes, tile.stages[grid - 1])
        state.phase, state.item = REGIONS, 0
    if state.phase == REGIONS:
        if not code_regions(tile):
            return False
        state.phase = PIXELS
    return code_stages(tile, len(tile.stages))


@inline
def _open_slice(tile: LabelTile) -> bool:
    """Code, as one step, whether the slice repeats the one before, is blank, or has moves."""
    walk, state, is_encoding = tile.walk, tile.predictor.state, tile.model.coder.encoding
    if walk.work > walk.work_budget:
        return False
    if state.age == 0:
        blank_layer(tile, OWN)
        blank_layer(tile, NEAR)
    if code_flag(tile, IS_REPEAT + state.opening, is_encoding and _is_repeat(tile)):
        opening = REPEAT
    elif state.age == 0:
        opening = STILL
    elif code_flag(tile, IS_BLANK + state.opening, is_encoding and _is_blank(tile)):
        opening = BLANK
    else:
        opening = STILL + code_flag(tile, HAS_MOVES + state.opening, state.wants_moves)
    if not commit_step(tile):
        return False
    state.opening, state.item, state.last_step = opening, 0, 0
    walk.work += state.slice_work * (4 if opening == MOVING else 1)
    walk.stage, walk.has_begun = 0 if opening >= STILL else len(tile.stages) - 1, False
    state.phase = MOVES if opening == MOVING else LATTICES if opening == STILL else PIXELS
    if opening == MOVING:
        list_objects(tile.predictor.objects, tile.planes, full_plane(tile), walk.background)
    else:
        make_guides(tile, False)
    if opening == BLANK:
        blank_layer(tile, OWN)
    return True


@routine
def _is_repeat(tile: LabelTile) -> bool:
    plane = full_plane(tile)
    for y in range(plane.height):
        for x in range(0, plane.width, 16):
            wanted = load(tile.source, y * tile.walk.source_stride + x, 16)
            unlike = to_bits(wanted ^ load(tile.planes, plane.origin + y * plane.stride + x, 16))
            if unlike & (1 << min(plane.width - x, 16)) - 1:
                return False
    return True


@routine
def _is_blank(tile: LabelTile) -> bool:
    plane, stride = full_plane(tile), tile.walk.source_stride
    for at in range(0, plane.height * stride, stride):
        if run_end(tile.source, at, at + plane.width, tile.walk.background) < at + plane.width:
            return False
    return True


@inline
def _end_slice(tile: LabelTile) -> None:
    state, settled = tile.predictor.state, tile.predictor.settled
    if state.opening >= STILL:
        extend(tile.planes, full_plane(tile))
        for region in range(len(settled)):
            if settled[region] == UNSETTLED:
                row, column = region // state.columns, region % state.columns
                clear_misfits(tile, REGION_SIZE * column, REGION_SIZE * row)
    state.age, state.phase = state.age + 1, OPENING
