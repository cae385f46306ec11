"""Motion: each object of the slice before may be shifted, and may take another label.

New labels serve stacks whose objects are numbered afresh in every slice.
"""

from streamcodec.kernels import inline, routine
from streamcodec.modes.labels.contexts import counted
from streamcodec.modes.labels.state import LabelTile
from streamcodec.modes.labels.walk import commit_step, widened
from streamcodec.modes.stack.state import IS_RENAMED, IS_SHIFTED, NUMBER, NUMBER_CONTEXTS

_MAX_LENGTH = 15
_OF_NAMES, _OF_SHIFTS = NUMBER, NUMBER + NUMBER_CONTEXTS


@inline
def name_bits(tile: LabelTile) -> int:
    """A new name differs from the label in no more than so many of its lowest bits."""
    return min(tile.walk.depth, 16)


@routine
def code_moves(tile: LabelTile) -> bool:
    """Code the move of each object, as one step. Return whether all are there."""
    state, objects = tile.predictor.state, tile.predictor.objects
    while state.item < objects.count:
        number, before = state.item, max(state.item - 1, 0)
        label, name, step = objects.labels[number], objects.names[number], state.last_step
        across, down = widened(objects.across, number), widened(objects.down, number)
        was_renamed = number > 0 and objects.names[before] != objects.labels[before]
        was_shifted = number > 0 and objects.across[before] | objects.down[before] != 0
        is_renamed = code_flag(tile, IS_RENAMED + was_renamed, name != label)
        if is_renamed:
            step += _code_number(tile, _OF_NAMES, _wrapped(name - label - step, name_bits(tile)))
        if code_flag(tile, IS_SHIFTED + 2 * is_renamed + was_shifted, across | down != 0):
            across = _code_number(tile, _OF_SHIFTS, across)
            down = _code_number(tile, _OF_SHIFTS, down)
        else:
            across = down = 0
        if not commit_step(tile):
            return False
        low = (1 << name_bits(tile)) - 1
        name = _wrapped(label & ~low | label + step & low, 8 * tile.planes.itemsize)
        objects.names[number] = name if is_renamed else label
        objects.across[number], objects.down[number] = across, down
        state.item, state.last_step = number + 1, step & low
    return True


@inline
def _wrapped(number: int, bits: int) -> int:
    """The signed number that has the same lowest bits."""
    return number << 64 - bits >> 64 - bits


@routine
def code_flag(tile: LabelTile, context: int, bit: bool) -> int:
    """Code a counted bit that is too rare to be worth inlining."""
    return counted(tile, context, int(bit))


@routine
def _code_number(tile: LabelTile, first: int, number: int) -> int:
    """An Elias gamma code of the magnitude plus one, and then the sign."""
    length, wanted = 0, abs(number) + 1
    while length < _MAX_LENGTH and code_flag(tile, first + length, wanted >> length + 1 != 0):
        length += 1
    value = 1
    for shift in range(length - 1, -1, -1):
        context = first + 16 + (length - 1 if value == 1 else 15)
        value = 2 * value + code_flag(tile, context, wanted >> shift & 1 != 0)
    is_negative = length > 0 and code_flag(tile, first + 15, number < 0) != 0
    return _wrapped(1 - value if is_negative else value - 1, 16)
