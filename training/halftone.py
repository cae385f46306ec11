"""Rebuild the constants of halftone mode from the corpus's `train` folder.

    python -m training.halftone CORPUS/train

The model learns as it codes, so a prior is what is left after coding many crops in a row at a
falling rate. All of that is seeded integer arithmetic.
"""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from PIL import Image

from streamcodec.kernels import Array, Array2, kernel
from streamcodec.modes.halftone import find_dots
from streamcodec.modes.halftone.cells import C_CONTEXTS, S_VALUE, c_context, to_cells
from streamcodec.modes.halftone.dots import code_dots, new_dot_level
from streamcodec.modes.halftone.model import zero_weights
from streamcodec.modes.halftone.parameters import (
    ATKINSON,
    FLOYD_STEINBERG,
    JARVIS,
    NO_SCREEN,
    PRIORS,
    SCREEN,
)
from streamcodec.modes.halftone.screens import find_screen
from streamcodec.modes.halftone.tiles import encode_level
from streamcodec.modes.halftone.tones import ToneLevel, block_sizes
from streamcodec.modes.halftone.trained import PATTERNS_PATH, PRIORS_PATH, WEIGHT_UNIT, save

SEED = 2007
CROP = 192
FIRST_RATE = 64

# Shares of the error, for the pixel's own row and the two below it; the pixel is in the middle.
ATKINSON_SHARES = np.array([[0, 0, 0, 1, 1], [0, 1, 1, 1, 0], [0, 0, 1, 0, 0]]) / 8
WIDE_SHARES = [
    np.array([[0, 0, 0, 7, 5], [3, 5, 7, 5, 3], [1, 3, 5, 3, 1]]) / 48,  # Jarvis, Judice, Ninke
    np.array([[0, 0, 0, 8, 4], [2, 4, 8, 4, 2], [1, 2, 4, 2, 1]]) / 42,  # Stucki
    np.array([[0, 0, 0, 5, 3], [2, 4, 5, 4, 2], [0, 2, 3, 2, 0]]) / 32,  # Sierra
    np.array([[0, 0, 0, 8, 4], [2, 4, 8, 4, 2], [0, 0, 0, 0, 0]]) / 32,  # Burkes
]

Dither = Callable[[Array, np.random.Generator], Array]


def diffuse(gray: Array, shares: Array) -> Array:
    """Halftone a photo by error diffusion."""
    height, width = gray.shape
    white = np.empty(gray.shape, bool)
    _diffuse(np.ascontiguousarray(gray, float), shares, np.zeros((height + 2, width + 4)), white)
    return white


@kernel
def _diffuse(
    gray: Array2[np.float64],
    shares: Array2[np.float64],
    errors: Array2[np.float64],
    white: Array2[np.bool_],
) -> None:
    for y in range(gray.shape[0]):
        for x in range(gray.shape[1]):
            value = gray[y, x] + errors[y, x + 2]
            white[y, x] = value >= 128
            error = value - 255 * white[y, x]
            for down in range(3):
                for across in range(5):
                    errors[y + down, x + across] += error * shares[down, across]


def ordered(gray: Array, random: np.random.Generator) -> Array:
    """Halftone a photo under a Bayer screen, or one of round spots at 0 or 45 degrees."""
    kind = random.choice(["dispersed", "clustered", "diagonal"])
    if kind == "dispersed":
        order = np.zeros((1, 1), int)
        for _ in range(random.choice([2, 3, 3, 4])):
            order = np.block([[4 * order, 4 * order + 2], [4 * order + 3, 4 * order + 1]])
    else:
        period = random.choice([3, 4, 5, 6, 8] if kind == "clustered" else [6, 8, 8, 8, 12, 16])
        y, x = np.cos(
            (np.indices((period, period)) + random.random((2, 1, 1))) * 2 * np.pi / period
        )
        spot = (y + x if kind == "clustered" else y * x).round(6)
        order = spot.argsort(None, kind="stable").argsort().reshape(period, period)
    y, x = np.indices(gray.shape) % len(order)
    return np.asarray(gray > (order[y, x] + 0.5) * 255 / order.size)


DITHERS: dict[int, Dither] = {
    FLOYD_STEINBERG: lambda gray, _: np.array(Image.fromarray(gray).convert("1")),
    ATKINSON: lambda gray, _: diffuse(gray, ATKINSON_SHARES),
    JARVIS: lambda gray, random: diffuse(gray, WIDE_SHARES[random.integers(len(WIDE_SHARES))]),
    SCREEN: ordered,
}


def crop(pictures: list[Array], random: np.random.Generator) -> Array:
    """A square from one of the pictures."""
    picture = pictures[random.integers(len(pictures))]
    top, left = (random.integers(length - CROP + 1) for length in picture.shape)
    return picture[top : top + CROP, left : left + CROP]


def example(
    photos: list[Array], given: list[Array], prior: int, random: np.random.Generator
) -> Array:
    """The dots of a part of a photo, dithered here, or else of one of the `given` halftones."""
    if given and random.random() < 0.4:
        white = crop(given, random)
    else:
        gray = np.rot90(crop(photos, random), int(random.integers(4)))[:: random.choice([1, -1])]
        if random.random() < 0.3:  # some programs dither light, not its perception
            gray = (255 * (gray / 255) ** 2.2).round().astype(np.uint8)
        white = DITHERS[prior](np.ascontiguousarray(gray), random)
    return find_dots(white)[0] ^ (random.random() < 0.25)  # a part of a tile may be mostly dots


def pixel_tones(dots: Array) -> Array:
    """The tones that a decoder has when it starts on the dots."""
    level = None
    for size in block_sizes(CROP, CROP):
        level = ToneLevel(CROP, CROP, size, level)
        level.fit(dots)
    assert level is not None
    return level.pixel_tones()


def train_prior(photos: list[Array], given: list[Array], prior: int, count: int) -> Array:
    """The starting weights for one kind of halftone, in the units of the file."""
    weights, size = zero_weights(), 0
    random = np.random.default_rng([SEED, prior])
    for number in range(count):
        dots = example(photos, given, prior, random)
        screen = find_screen(dots) if prior == SCREEN else NO_SCREEN
        level = new_dot_level(dots, pixel_tones(dots), screen, weights)
        level.rates[:] = 2 + FIRST_RATE * (count - number) ** 2 // count**2
        size += len(encode_level(partial(code_dots, level), dots.size))
    print(f"prior {prior}: {8 * size / (count * CROP**2):.4f} bits a pixel")
    return np.asarray((weights + WEIGHT_UNIT // 2) // WEIGHT_UNIT).clip(-128, 127)


@kernel
def count_patterns(cells: Array2[np.uint8], counts: Array2[np.int64]) -> None:
    """Count the C-values of the inner cells by their context."""
    for y in range(1, cells.shape[0] - 1):
        for x in range(1, cells.shape[1] - 1):
            counts[c_context(cells, y, x, S_VALUE[cells[y, x]]), cells[y, x]] += 1


def most_probable_patterns(halftones: list[Array]) -> Array:
    """For each context and S-value, the C-value that the halftones show most often."""
    counts = np.zeros((C_CONTEXTS, 16), np.int64)
    for white in halftones:
        count_patterns(to_cells(white), counts)
        count_patterns(to_cells(~white), counts)
    has_sum = np.arange(5)[:, None] == S_VALUE
    return np.asarray(np.where(has_sum, counts[:, None], -1).argmax(-1))


def read_all(folder: Path, names: str) -> list[Array]:
    return [np.array(Image.open(path)) for path in sorted(folder.glob(names))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("train", type=Path, help="a folder with photos/ and halftones/ in it")
    parser.add_argument("--crops", type=int, default=3000, help="for each prior")
    parser.add_argument("--output", type=Path, default=PRIORS_PATH.parent, help="a folder")
    args = parser.parse_args()
    photos, halftones = (
        read_all(args.train, "photos/*.png"),
        read_all(args.train, "halftones/*.png"),
    )
    if not photos or not halftones:
        parser.error(f"{args.train} needs PNG files in both photos/ and halftones/")
    # The corpus's Atkinson halftones have a texture of their own, which `diffuse` does not give.
    given = {ATKINSON: read_all(args.train, "halftones/*-atkinson.png")}
    priors = [train_prior(photos, given.get(prior, []), prior, args.crops) for prior in PRIORS]
    save(args.output / PRIORS_PATH.name, np.stack(priors))
    save(args.output / PATTERNS_PATH.name, most_probable_patterns(halftones))


if __name__ == "__main__":
    main()
