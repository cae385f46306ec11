"""The reading copy, drawn from its layers pixel by pixel as the specification says."""

from itertools import product

import numpy as np

import streamcodec
from streamcodec.modes.scan.blend import opacities, row_patterns

from .pages import layers_of, page

TERMS = {(0, 1): 0, (1, 0): 1, (1, 1): 2, (0, 2): 3, (2, 0): 4, (1, 2): 5}
TERMS |= {(2, 1): 6, (2, 2): 7, (0, 3): 8, (3, 0): 9, (1, 3): 10, (3, 1): 11}


def opacity(mask, weights, x, y):
    own, counts = int(mask[y, x]), [0] * 12
    for down, right in product(range(-3, 4), repeat=2):
        row, column = np.clip((y + down, x + right), 0, np.subtract(mask.shape, 1))
        if (term := TERMS.get((abs(down), abs(right)))) is not None:
            counts[term] += int(mask[row, column]) != own
    kind = 4 * own + (0, 1, 1, 2, 3, 3, 3, 3, 3)[sum(counts[:3])]
    correction = np.dot([*counts, 1], weights[kind].astype(int)) if any(counts) else 0
    return min(max(256 * own + correction, -256), 512)


def enlarged(layer, x, y):
    picture, reduction = layer.picture.astype(int), layer.reduction
    (top, down), (left, right) = (
        divmod(
            min(max((32 * place + 16 + reduction) // (2 * reduction) - 8, 0), 16 * side - 16), 16
        )
        for place, side in zip((y, x), picture.shape, strict=False)
    )
    padded = np.pad(picture, ((0, 1), (0, 1), (0, 0)))[top : top + 2, left : left + 2]
    return np.einsum("i,j,ijc->c", (16 - down, down), (16 - right, right), padded) + 128 >> 8


def test_opacities_follow_the_weights():
    rng = np.random.default_rng(0)
    mask = rng.random((14, 30)) < np.linspace(-0.4, 1.4, 30)
    weights = rng.integers(-128, 128, (8, 13), np.int8)
    expected = [[opacity(mask, weights, x, y) for x in range(30)] for y in range(14)]
    assert opacities(row_patterns(mask), weights).tolist() == expected


def test_the_reading_copy_is_ink_laid_over_paper():
    data = streamcodec.encode(page(29, 41), "scan", preset="reading")
    layers, picture = layers_of(data), streamcodec.decode(data)
    for y, x in product(range(29), range(41)):
        paper, ink = enlarged(layers.paper, x, y), enlarged(layers.ink, x, y)
        mixed = paper + ((ink - paper) * int(layers.opacities[y, x]) + 128 >> 8)
        assert picture[y, x].tolist() == mixed.clip(0, 255).tolist()
