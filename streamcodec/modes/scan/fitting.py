"""Fits the layers and the blend to a page by least squares, each in turn given the others."""

from itertools import count
from math import gcd
from typing import NamedTuple

import numpy as np

from streamcodec.images import Picture
from streamcodec.kernels import Array, Array2, Array3, kernel
from streamcodec.modes.gray.distribution import widen
from streamcodec.modes.scan.blend import KINDS, OPAQUE, TERMS, terms_at
from streamcodec.modes.scan.filling import fill
from streamcodec.modes.scan.layers import Layer, reduced_shape

_SAMPLES = 1 << 16  # pixels that the blend is fitted to
_RIDGE = 20  # in pixels. It keeps the weights of a rare kind small
_START = 4  # a layer starts as the means of squares of so many of its pixels a side


class FittedLayer(NamedTuple):
    """A layer, and for each of its pixels how much it shows on the page, where 1 is fully."""

    layer: Layer
    visibility: Array


def mean_layer(page: Picture, is_shown: Picture, reduction: int) -> Layer:
    """A smooth layer of the means of some of a page's pixels, filled in where there are none."""
    side, sample = _START * reduction // 2, np.ascontiguousarray(page[::2, ::2])  # which is enough
    black = Layer(np.zeros(reduced_shape(sample.shape, side), np.uint8), side)
    opacities = is_shown[::2, ::2] * np.int16(OPAQUE)
    means = refitted(black, sample, np.zeros_like(sample), opacities).layer.picture
    return Layer(
        Layer(means, _START).enlarged(*reduced_shape(page.shape, reduction)[:2]), reduction
    )


def refitted(layer: Layer, page: Picture, drawn: Picture, opacities: Array) -> FittedLayer:
    """Correct a layer by what is wrong with a drawing, in which it has these opacities."""
    sums = np.zeros((*layer.picture.shape[:2], page.shape[2] + 1), np.float32)
    _sum_corrected(
        page, drawn, opacities, np.ascontiguousarray(layer.picture), layer.reduction, sums
    )
    fill(sums)
    visibility = sums[..., -1].copy()
    picture = np.rint(sums, out=sums).clip(0, 255, out=sums).astype(np.uint8)[..., :-1]
    return FittedLayer(layer._replace(picture=np.ascontiguousarray(picture)), visibility)


def usual_colour(ink: FittedLayer, paper: Picture) -> Picture:
    """The mean of the ink, in which a mark counts by how much it stands out from the paper."""
    (picture, reduction), visibility = ink
    contrasts = np.abs(picture - paper[::reduction, ::reduction].astype(np.float32)).sum(axis=2)
    weights = visibility * contrasts**2 + 1e-6
    return np.asarray(np.rint(np.tensordot(weights, picture, 2) / weights.sum()), np.uint8)


def fit_blend(page: Picture, patterns: Array, paper: Picture, ink: Picture) -> Array:
    """The weights with which enlarged layers are nearest to the page."""
    height, width, _ = page.shape
    step = next(n for n in count(max(height * width // _SAMPLES, 1)) if gcd(n, width) == 1)
    rows, columns = np.divmod(np.arange(0, height * width, step), width)
    kinds, terms = terms_at(patterns, rows, columns)
    under = paper[rows, columns].astype(np.int32)
    contrasts, changes = ink[rows, columns] - under, page[rows, columns] - under
    energies = np.einsum("pc,pc->p", contrasts, contrasts)
    errors = np.einsum("pc,pc->p", contrasts, changes) - energies * (kinds >= KINDS // 2)
    ridge = _RIDGE * energies.mean() + 1
    weights = np.zeros((KINDS, TERMS), np.int8)
    for kind in range(KINDS):
        chosen = np.flatnonzero((kinds == kind) & (terms[:, -1] > 0))
        inputs = terms[chosen].astype(float)
        products = inputs.T @ (inputs * energies[chosen, None]) + ridge * np.eye(TERMS)
        weights[kind] = _rounded_solution(products, OPAQUE * inputs.T @ errors[chosen])
    return weights


def _rounded_solution(products: Array, targets: Array) -> Array:
    """Round one unknown at a time, so that the later ones make up for it."""
    solution = np.zeros(len(targets))
    for first in range(len(targets)):
        rest = np.linalg.solve(products[first:, first:], (targets - products @ solution)[first:])
        solution[first] = np.clip(np.rint(rest[0]), -128, 127)
    return solution


@kernel
def _sum_corrected(
    page: Array3[np.uint8],
    drawn: Array3[np.uint8],
    opacities: Array2[np.int16],
    layer: Array3[np.uint8],
    reduction: int,
    sums: Array3[np.float32],
) -> None:
    """For each pixel of a layer, its best value times its visibility, and last that visibility."""
    height, width, channels = page.shape
    scale = np.float32(1 / (OPAQUE * reduction**2))
    for y in range(height):
        row, values = sums[y // reduction], layer[y // reduction]
        for column in range(len(row)):
            for x in range(column * reduction, min((column + 1) * reduction, width)):
                opacity = widen(opacities[y, x])
                if opacity:
                    weight = opacity * opacity + OPAQUE - 1 >> 8
                    for channel in range(channels):
                        error = widen(page[y, x, channel]) - widen(drawn[y, x, channel])
                        value = opacity * error + weight * widen(values[column, channel])
                        row[column, channel] += scale * np.float32(value)
                    row[column, channels] += scale * np.float32(weight)
