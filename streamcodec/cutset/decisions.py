"""What only the encoder does in the walk: choose connections and splits."""

from streamcodec.cutset.grid import WANTED, Block, Tile
from streamcodec.cutset.reconstruction import count_errors, reconstruct
from streamcodec.jit import inline, routine

MILLION = 1_000_000


@routine
def choose_connection(tile: Tile, block: Block) -> int:
    """The rank of the pairing with the fewest errors."""
    best, least = 0, MILLION
    # A later rank costs the trained model more bits, so it has to be clearly better.
    handicap = tile.walk.handicap * block.size // 8 if tile.walk.trained else 0
    for choice in range(tile.outline.choices):
        reconstruct(tile.outline, block, choice)
        errors = count_errors(tile, block) + handicap * (4 + choice) // 5 * (choice > 0)
        if errors < least:
            best, least = choice, errors
        if least <= handicap:
            break
    return best


@inline
def wants_split(tile: Tile, block: Block, runs: int) -> bool:
    """Whether to split a block whose interior is in the outline's rows."""
    walk = tile.walk
    if tile.states[block.index] & WANTED or (runs > 0 and block.size <= walk.implied_up_to):
        return True
    errors = count_errors(tile, block)
    return errors * MILLION > walk.tolerance * block.width * block.height
