"""The escape for a label that no pixel around has: its rank among recent ones, or its key."""

import numpy as np

from streamcodec.kernels import inline, routine
from streamcodec.modes.labels.contexts import IS_RECENT, KEY, NEW_KEY, RANK, counted
from streamcodec.modes.labels.state import MAX_RECENT, PREFIX_BITS, LabelTile, LabelWalk

_BUCKET = np.array([0, 1, 2, 2, 3])  # of a count of keys
_BIT_LENGTH = np.array([number.bit_length() for number in range(MAX_RECENT + 1)])


@inline
def is_excluded(walk: LabelWalk, excluded: int, label: int) -> bool:
    """Whether `label` is among the first so many that the pixel has excluded."""
    found = False
    for number in range(excluded):
        found |= walk.excluded[number] == label
    return found


@routine
def code_escaped(tile: LabelTile, excluded: int, label: int) -> int:
    """Code a label that is none of the first `excluded` in `LabelWalk.excluded`."""
    walk, choices, rank = tile.walk, 0, -1
    for index in range(walk.recent_count):
        if walk.recent[index] == label:
            rank = choices
        choices += not is_excluded(walk, excluded, walk.recent[index])
    context = IS_RECENT + 6 * walk.kind + min(_BIT_LENGTH[choices], 6) - 1
    if not (choices and counted(tile, context, int(rank >= 0))):
        return _code_key(tile, label)
    rank = _code_rank(tile, choices, rank)
    for index in range(walk.recent_count):
        label = walk.recent[index]
        rank -= not is_excluded(walk, excluded, label)
        if rank < 0:
            break
    return label


@inline
def _code_rank(tile: LabelTile, choices: int, rank: int) -> int:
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
def _rank_bit(tile: LabelTile, context: int, bit: int) -> int:
    return counted(tile, RANK + context, int(bit != 0))


@inline
def _child(node: int, bit: int) -> int:
    return (node ^ node >> 15 ^ bit + 1) * 0x2C1B3C6D & 0xFFFFFFFF


@inline
def _code_key(tile: LabelTile, label: int) -> int:
    """Code a key from its highest bit, by how many earlier keys went on with a 0 and with a 1."""
    walk, node, key = tile.walk, 0, 0
    for shift in range(walk.depth - 1, -1, -1):
        zeros = _BUCKET[walk.prefixes[_child(node, 0) >> 32 - PREFIX_BITS]]
        ones = _BUCKET[walk.prefixes[_child(node, 1) >> 32 - PREFIX_BITS]]
        context = KEY + 16 * min(shift, 8) + 4 * zeros + ones
        if zeros + ones == 0:
            context = NEW_KEY + 2 * (shift & 7) + (key & 1)
        bit = counted(tile, context, label >> shift & 1)
        node, key = _child(node, bit), 2 * key + bit
    spare = 64 - 8 * tile.planes.itemsize
    return int(key << spare >> spare)


@routine
def move_to_front(walk: LabelWalk, label: int) -> None:
    """Make `label` the most recent. If it is new, count the prefixes of its key too."""
    index = 0
    while index < walk.recent_count and walk.recent[index] != label:
        index += 1
    if index == walk.recent_count:
        walk.recent_count = min(index + 1, MAX_RECENT)
        node = 0
        for shift in range(walk.depth - 1, -1, -1):
            node = _child(node, label >> shift & 1)
            slot = node >> 32 - PREFIX_BITS
            walk.prefixes[slot] = min(walk.prefixes[slot] + 1, len(_BUCKET) - 1)
    for later in range(min(index, MAX_RECENT - 1), 0, -1):
        walk.recent[later] = walk.recent[later - 1]
    walk.recent[0] = label
