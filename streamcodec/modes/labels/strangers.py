"""The escape for a label that no pixel around has: its rank among recent ones, or its key."""

import numpy as np

from streamcodec.jit import inline, routine
from streamcodec.modes.labels.contexts import FRESH_KEY, IS_RECENT, KEY, RANK, counted
from streamcodec.modes.labels.state import MOST_RECENT, PREFIX_BITS, Tile, Walk

_GRADE = np.array([0, 1, 2, 2, 3])  # of a count of keys
_BIT_LENGTH = np.array([number.bit_length() for number in range(MOST_RECENT + 1)])


@inline
def was_asked(walk: Walk, asked: int, label: int) -> bool:
    """Whether `label` is among the first so many that the pixel has refused."""
    found = False
    for turn in range(asked):
        found |= walk.asked[turn] == label
    return found


@routine
def code_stranger(tile: Tile, asked: int, label: int) -> int:
    """Code a label that is none of the first `asked` in `Walk.asked`."""
    walk, choices, rank = tile.walk, 0, -1
    for place in range(walk.recent_count):
        if walk.recent[place] == label:
            rank = choices
        choices += not was_asked(walk, asked, walk.recent[place])
    context = IS_RECENT + 6 * walk.kind + min(_BIT_LENGTH[choices], 6) - 1
    if not (choices and counted(tile, context, int(rank >= 0))):
        return _code_key(tile, label)
    rank = _code_rank(tile, choices, rank)
    for place in range(walk.recent_count):
        label = walk.recent[place]
        rank -= not was_asked(walk, asked, label)
        if rank < 0:
            break
    return label


@inline
def _code_rank(tile: Tile, choices: int, rank: int) -> int:
    """An Elias gamma code of `rank + 1`, without the bits that could only be 0."""
    length, most = 0, _BIT_LENGTH[choices] - 1
    while length < most and _rank_bit(tile, 8 * min(most - 1, 5) + length, rank + 1 >> length + 1):
        length += 1
    number = 1 << length
    for shift in range(length - 1, -1, -1):
        if number | 1 << shift <= choices:
            number |= (
                _rank_bit(tile, 48 + 8 * (length == most) + shift, rank + 1 >> shift & 1) << shift
            )
    return number - 1


@routine
def _rank_bit(tile: Tile, context: int, bit: int) -> int:
    return counted(tile, RANK + context, int(bit != 0))


@inline
def _child(node: int, bit: int) -> int:
    return (node ^ node >> 15 ^ bit + 1) * 0x2C1B3C6D & 0xFFFFFFFF


@inline
def _code_key(tile: Tile, label: int) -> int:
    """Spell a key from its highest bit, by how many earlier keys went on with a 0 and with a 1."""
    walk, node, key = tile.walk, 0, 0
    for shift in range(walk.depth - 1, -1, -1):
        zeros = _GRADE[walk.prefixes[_child(node, 0) >> 32 - PREFIX_BITS]]
        ones = _GRADE[walk.prefixes[_child(node, 1) >> 32 - PREFIX_BITS]]
        context = KEY + 16 * min(shift, 8) + 4 * zeros + ones
        if zeros + ones == 0:
            context = FRESH_KEY + 2 * (shift & 7) + (key & 1)
        bit = counted(tile, context, label >> shift & 1)
        node, key = _child(node, bit), 2 * key + bit
    spare = 64 - 8 * tile.canvas.itemsize
    return int(key << spare >> spare)


@routine
def note_label(walk: Walk, label: int) -> None:
    """Make `label` the most recent. One that is not among them counts as a key that was spelled."""
    place = 0
    while place < walk.recent_count and walk.recent[place] != label:
        place += 1
    if place == walk.recent_count:
        walk.recent_count = min(place + 1, MOST_RECENT)
        node = 0
        for shift in range(walk.depth - 1, -1, -1):
            node = _child(node, label >> shift & 1)
            slot = node >> 32 - PREFIX_BITS
            walk.prefixes[slot] = min(walk.prefixes[slot] + 1, len(_GRADE) - 1)
    for later in range(min(place, MOST_RECENT - 1), 0, -1):
        walk.recent[later] = walk.recent[later - 1]
    walk.recent[0] = label
