"""What only the encoder does in the walk: choose connections and splits."""

from streamcodec.kernels import inline, routine
from streamcodec.modes.cutset.grid import WANTED, Block, CutsetTile, Outline
from streamcodec.modes.cutset.reconstruction.boundary import row_bits
from streamcodec.modes.cutset.reconstruction.painting import count_errors, draw_bridges, draw_chords

MILLION = 1_000_000


def in_millionths(share: float) -> int:
    """A threshold as an integer, rounded down so that it never allows more."""
    return int(share * MILLION)


@routine
def choose_connection(tile: CutsetTile, block: Block) -> int:
    """The rank of the pairing with the fewest errors, or with the right number of components."""
    walk, best, least = tile.walk, 0, 1 << 62
    changes = tile.outline.count + 2 * tile.outline.chords
    if walk.trained and 3 * changes > 2 * (block.width + block.height):
        return 0  # in noise no pairing is any good, and the first costs least
    # A later rank costs the trained model more bits, so it has to save some pixels.
    penalty = block.size // 2 if walk.trained else 0
    components = _count_components(tile, block, False) if walk.by_components else 0
    for choice in range(tile.outline.choices):
        score = penalty * (4 + choice) // 5 if choice else 0
        if score >= least:
            break
        draw_chords(tile.outline, block, choice)
        if walk.compares_bridges:
            draw_bridges(tile.outline, block, choice)
        score += count_errors(tile, block)
        if walk.by_components:
            score += MILLION * abs(_count_components(tile, block, True) - components)
        if score < least:
            best, least = choice, score
    return best


@inline
def wants_split(tile: CutsetTile, block: Block, runs: int) -> bool:
    """Whether to split a block whose guessed interior is in the outline's rows."""
    walk, is_forced = tile.walk, tile.states[block.slot] & WANTED != 0
    if runs > 0 and (is_forced or block.size & walk.implied_sizes != 0):
        return True
    allowed = 0 if is_forced else walk.tolerance * block.width * block.height
    return count_errors(tile, block) * MILLION > allowed


@routine
def _count_components(tile: CutsetTile, block: Block, of_guess: bool) -> int:
    """The 8-connected components of ink in a block, with its true or its guessed interior."""
    outline, count = tile.outline, 0
    for y in range(block.height + 1):
        row = row_bits(tile.source, block.origin + y * tile.walk.stride, block.width)
        if of_guess and 0 < y < block.height:
            row ^= (row ^ outline.rows[y]) & (1 << block.width) - 2
        outline.unvisited[y + 1] = row
    for y in range(1, block.height + 2):
        while outline.unvisited[y]:
            _remove_component(outline, y, block.height + 1)
            count += 1
    return count


@inline
def _remove_component(outline: Outline, seed_row: int, rows: int) -> None:
    unvisited, flooded = outline.unvisited, outline.flooded
    for y in range(rows + 2):
        flooded[y] = unvisited[y] & -unvisited[y] if y == seed_row else 0
    reached = 1
    while reached:
        reached = 0
        for y in range(1, rows + 1):
            near = flooded[y - 1] | flooded[y] | flooded[y + 1]
            fresh = (near | near << 1 | near >> 1) & unvisited[y]
            flooded[y] |= fresh
            unvisited[y] ^= fresh
            reached |= fresh
