"""The bits of a sketch, written once for the encoder and the decoder."""

from math import log2
from typing import Annotated, NamedTuple

import numpy as np

from streamcodec.entropy.counts import ONE_BIT, code_counted
from streamcodec.entropy.range_coder import CERTAIN, Coder, code_bit, end_step
from streamcodec.kernels import Array, Array3, inline, routine
from streamcodec.sketch.lattice import (
    AROUND,
    MAX_SHADES,
    NEAR,
    OWN,
    RING,
    SOLID,
    doublings,
    first_column,
    step_of,
)

# Each of four steps has ten contexts: one where all neighbours agree, and nine by how many of the
# near ones and of the stage's own disagree. A context starts as if one in so many points, counted
# in 16ths, had been mispredicted.
_ONE_IN = np.array(
    [
        [16000, 1900, 230, 70, 170, 160, 180, 46, 34, 32],
        [5000, 780, 150, 62, 100, 110, 95, 41, 34, 32],
        [820, 400, 110, 36, 74, 84, 84, 38, 32, 32],
        [100, 260, 70, 32, 70, 62, 58, 49, 36, 32],
    ]
).ravel()
_PRIOR_BITS = 2
CONTEXTS = len(_ONE_IN)
PRIORS = np.tile(
    _PRIOR_BITS * np.stack([np.full(CONTEXTS, ONE_BIT), _ONE_IN], 1), (MAX_SHADES - 1, 1)
)
_REACH = int(abs(AROUND).max())


class SketchHeader:
    """What a sketch says of itself before its points, and how far they have come."""

    white_ink: int
    coarsening: int  # the cell is the finest one, doubled so often
    shades: int
    densities: Annotated[Array, np.int64, MAX_SHADES]
    is_coded: bool
    stage: int
    row: int


class Targets(NamedTuple):
    """What an encoder would like the points to be."""

    # For each shade but the first: by how much each point's cell reaches it.
    margins: Array3[np.int64]
    multiplier: float  # Lagrange's: the margin that it gives up to save a bit


@routine
def code_header(coder: Coder, data: Array, header: SketchHeader) -> None:
    """Code the colour of ink, the cell and the shades."""
    densities = header.densities
    is_usual = header.shades == 2 and header.coarsening == densities[0] == SOLID - densities[1] == 0
    header.white_ink = code_bit(coder, data, CERTAIN // 2, header.white_ink)
    if code_bit(coder, data, CERTAIN - CERTAIN // 8, int(is_usual)):
        header.coarsening, header.shades, densities[0], densities[1] = 0, 2, 0, SOLID
    else:
        header.coarsening = _code_number(coder, data, 2, header.coarsening)
        header.shades = 1 + _code_number(coder, data, 2, header.shades - 1)
        for shade in range(header.shades):
            densities[shade] = _code_number(coder, data, 6, densities[shade])
    if not coder.starved:
        header.is_coded = True
        end_step(coder)


@routine
def _code_number(coder: Coder, data: Array, bits: int, number: int) -> int:
    coded = 0
    for place in range(bits - 1, -1, -1):
        coded = 2 * coded + code_bit(coder, data, CERTAIN // 2, number >> place & 1)
    return coded


@routine
def code_points(
    coder: Coder, data: Array, header: SketchHeader, shades: Array, counts: Array, targets: Targets
) -> None:
    """Code the points that are still unknown, until the bytes run out."""
    while header.stage <= 2 * doublings(shades):
        step = step_of(shades, header.stage)
        for y in range(header.row, shades.shape[0], step):
            header.row = y
            for x in range(first_column(header.stage, step, y), shades.shape[1], 2 * step):
                if shades[y, x] >= 0:
                    continue
                shade = 0
                while shade < header.shades - 1:
                    predicted, context = _predict(shades, header.stage, step, x, y, shade)
                    context += shade * CONTEXTS
                    mispredicted = coder.encoding and _is_worth_correcting(
                        targets.margins[shade, y, x] * (1 - 2 * predicted),
                        counts[context],
                        targets.multiplier,
                    )
                    if code_counted(coder, data, counts, context, int(mispredicted)) == predicted:
                        break
                    shade += 1
                if coder.starved:
                    return
                shades[y, x] = shade
                end_step(coder)
        header.stage, header.row = header.stage + 1, 0


@inline
def _is_worth_correcting(gain: int, counts: Array, multiplier: float) -> bool:
    return bool(gain > 0 and gain > multiplier * log2(counts[1] / counts[0] - 1))


@inline
def _predict(shades: Array, stage: int, step: int, x: int, y: int, shade: int) -> tuple[int, int]:
    """Whether its neighbours' majority puts a point darker than `shade`, and the context."""
    present = darker = 0  # three counts of a byte each: of the near, the own and the ring
    rows, columns = shades.shape
    is_inside = min(x, y, columns - 1 - x, rows - 1 - y) >= _REACH * step
    for place in range(RING):
        column, row = x + step * AROUND[stage & 1, place, 0], y + step * AROUND[stage & 1, place, 1]
        if is_inside or (0 <= column < columns and 0 <= row < rows):
            one = 1 << 16 if place < NEAR else 1 << 8 if place < OWN else 1
            present += one
            darker += one * (shades[row, column] > shade)
    predicted = int(2 * darker > present)
    disagreeing = present - darker if predicted else darker
    near = 0 if disagreeing >> 16 == 0 else 2 if 2 * (disagreeing >> 16) == present >> 16 else 1
    scale = 0 if step == 1 else 1 if step == 2 else 2 if step == 4 else 3
    return predicted, 10 * scale + (1 + 3 * near + (disagreeing >> 8 & 255) if disagreeing else 0)
