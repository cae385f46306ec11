"""The training set of label mode: public maps that may be used freely, and generated ones."""

import csv
import re
from collections.abc import Callable
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw
from scipy import ndimage

from streamcodec.kernels import Array
from training.augment import Random, crop

_RESTRICTED = re.compile(r"non-commercial|\bNC\b|GPL")
_GENERATED, _VARIATIONS = 560, 14  # maps in all, and of each public one


def free_files(corpus: Path, folder: str) -> list[Path]:
    """The files of a folder whose licence, in the corpus's SOURCES.tsv, sets no such limit."""
    sources = corpus.parent / "SOURCES.tsv"
    if not sources.is_file():
        raise SystemExit(f"{sources} must give the licence of each map; see docs/training.md")
    with sources.open(encoding="utf-8") as table:
        return [
            corpus.parent / name
            for name, _, _, _, licence, *_ in csv.reader(table, delimiter="\t")
            if name.startswith(f"{corpus.name}/{folder}/") and not _RESTRICTED.search(licence)
        ]


def free_maps(corpus: Path) -> dict[str, list[Array]]:
    """The maps of each data set that may be used freely."""
    sets: dict[str, list[Array]] = {}
    for path in free_files(corpus, "labels"):
        values = np.asarray(Image.open(path))
        if values.ndim == 3:  # a label's number matters little, so colours become ranks
            packed = values.astype(np.int32) @ 256 ** np.arange(values.shape[2])
            values = np.unique(packed, return_inverse=True)[1].astype(np.uint8)
        sets.setdefault(path.name.split("-")[0], []).append(values)
    return sets


def resized(labels: Array, scale: float) -> Array:
    """As data loaders resize: by the nearest pixel."""
    rows, columns = (np.arange(scale / 2, size * scale - 1) / scale for size in labels.shape)
    return labels.take(rows.astype(int), 0).take(columns.astype(int), 1)


def outlined(labels: Array, rng: Random) -> Array:
    """With a void label between the regions: a thin gap, or a band as a round pen draws it."""
    radius = rng.choice([0, 1, 1.5, 2.3, 2.9])
    edges = np.zeros(labels.shape, bool)
    edges[1:] = labels[1:] != labels[:-1]
    edges[:, 1:] |= labels[:, 1:] != labels[:, :-1]
    if radius:
        edges = ndimage.binary_dilation(edges, np.hypot(*np.mgrid[-2:3, -2:3]) <= radius)
    return np.where(edges, rng.choice([0, 255]), labels).astype(labels.dtype)


def _varied(maps: list[Array]) -> Callable[[Random], Array]:
    def draw(rng: Random) -> Array:
        labels = crop(maps[rng.integers(len(maps))], rng, 1024)
        if rng.random() < 0.12:
            labels = resized(labels, rng.choice([0.5, rng.uniform(0.4, 1), rng.uniform(1, 2), 2]))
        if rng.random() < 0.08:
            labels = outlined(labels, rng)
        labels = labels[:, :: rng.choice([1, -1])]
        return labels if rng.random() < 0.4 else np.rot90(labels, int(rng.integers(4)))

    return draw


def outline(rng: Random, radius: float, side: float) -> Array:
    """The corners of a polygon about the origin, as someone would click them `side` apart."""
    shape = rng.random()
    if shape < 0.2:  # a pole, a rail or a box, nearly upright or level
        half = radius * np.array([rng.choice([0.02, 0.05, 0.5]) * rng.lognormal(0, 0.5), 1]) + 1
        corners = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * half
        return np.asarray((corners + rng.normal(0, 1.2, (4, 2)))[:, :: rng.choice([1, 1, -1])])
    steps = rng.lognormal(0, 0.7, int(np.clip(7 * radius / side, 4, 400)))
    angles = 2 * np.pi * steps.cumsum() / steps.sum()
    waves = np.arange(2, 40)[:, None]
    heights = rng.normal(0, 0.45, waves.shape) / waves ** rng.uniform(1, 1.8)
    reach = radius * np.exp(
        (heights * np.cos(waves * angles + rng.uniform(0, 7, waves.shape))).sum(0)
    )
    points = np.stack([np.cos(angles), np.sin(angles)], 1) * reach[:, None]
    return np.asarray(points * rng.lognormal(0, 0.35, 2) + rng.normal(0, side / 14, points.shape))


def polygons(rng: Random) -> Array:
    """Overlapping polygons, as labelling tools rasterise them."""
    width, height = rng.integers(400, 1100, 2)
    zoom = 1 if rng.random() < 0.8 else 3  # some tools keep fractions of a pixel
    image = Image.new("L", (int(width * zoom), int(height * zoom)), int(rng.integers(8)))
    pen, side = ImageDraw.Draw(image), np.exp(rng.uniform(np.log(7), np.log(30)))
    classes = rng.choice(rng.choice([35, 35, 150, 255]), rng.integers(3, 30), replace=False)
    for radius in np.sort(np.exp(rng.uniform(np.log(8), np.log(350), rng.integers(8, 50))))[::-1]:
        points = outline(rng, radius, side * (radius / 60) ** 0.4) + rng.random(2) * (
            width,
            height,
        )
        pen.polygon(np.rint(points * zoom).ravel().tolist(), int(rng.choice(classes)))
    labels = np.array(image)[::zoom, ::zoom]
    if rng.random() < 0.2:  # a frame outside the field of view
        frame = int(rng.integers(1, 8))
        labels = np.pad(labels, frame, constant_values=rng.integers(4))
    if rng.random() < 0.15:
        labels = resized(labels, rng.choice([0.5, rng.uniform(0.3, 0.9)]))
    return outlined(labels, rng) if rng.random() < 0.1 else labels


def training_maps(corpus: Path, share: float, rng: Random) -> list[Array]:
    """So large a share of the training set."""
    kinds = [(_varied(maps), _VARIATIONS * len(maps)) for maps in free_maps(corpus).values()]
    return [
        draw(rng)
        for draw, count in [(polygons, _GENERATED), *kinds]
        for _ in range(max(round(count * share), 1))
    ]
