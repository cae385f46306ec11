"""Label maps of every kind."""

import numpy as np
from PIL import Image
from scipy import ndimage, spatial

import streamcodec


def regions(height=70, width=90, count=9, seed=0):
    """Cells with wavy borders, numbered below `count`, with a thin line and a few specks."""
    rng = np.random.default_rng(seed)
    wobble = ndimage.gaussian_filter(rng.normal(size=(2, height, width)), (0, 4, 4)) * 40
    points = np.moveaxis(np.mgrid[:height, :width] + wobble, 0, -1)
    centres = rng.random((count, 2)) * (height, width)
    ids = spatial.KDTree(centres).query(points)[1]
    ids[height // 3, width // 4 : width // 2] = 0
    ids[rng.integers(height, size=4), rng.integers(width, size=4)] = rng.integers(count, size=4)
    return ids


def spread(ids, dtype, channels=1, seed=0):
    """The same regions under values from all of a type's range, both ends included."""
    native, size = np.dtype(dtype).newbyteorder("="), (ids.max() + 2, channels)
    least, most = np.iinfo(native).min, np.iinfo(native).max
    values = np.random.default_rng(seed).integers(least, most, size, native, endpoint=True)
    values[0], values[1] = least, most
    return values[ids if channels > 1 else (ids, 0)].astype(dtype)


def with_palette(ids, size=40, seed=0):
    """A palette image in which two labels share a colour, and some are transparent."""
    colours = np.random.default_rng(seed).integers(256, size=(size, 3), dtype=np.uint8)
    colours[1], colours[2], colours[3] = colours[0], (0, 128, 0), (3, 3, 3)
    image = Image.fromarray(ids.astype(np.uint8))
    image.putpalette(colours.tobytes())
    image.info["transparency"] = bytes([0, 255, 255, 255, 128])
    return image


def palette_of(image):
    colours = np.array(image.getpalette(), np.uint8).reshape(-1, 3)
    alphas = list(image.info.get("transparency", b"")) + [255] * len(colours)
    return np.column_stack([colours, alphas[: len(colours)]])


def stickers(dtype=np.uint8, levels=4, rows=8, seed=0):
    """One patch of noise, repeated: what only a coder of repeats can shrink."""
    patch = np.random.default_rng(seed).integers(levels, size=(24, 24))
    return np.tile(patch * (255 // (levels - 1)), (rows, rows)).astype(dtype)


# For each kind of stream: how to make its image from regions, and the options.
KINDS = {
    "classes": (lambda ids: ids.astype(np.uint8), {}),
    "bool": (lambda ids: ids % 2 == 1, {}),
    "int16": (lambda ids: spread(ids, np.int16), {}),
    "narrow-int64": (lambda ids: ids - 3, {}),
    "big-endian": (lambda ids: spread(ids, ">u2"), {}),
    "uint64": (lambda ids: spread(ids, np.uint64), {}),
    "rgb": (lambda ids: spread(ids, np.uint8, 3), {}),
    "rgba": (lambda ids: spread(ids, np.uint8, 4), {}),
    "deep-rgb": (lambda ids: spread(ids, np.uint16, 3), {}),
    "palette": (with_palette, {}),
    "tiles": (lambda ids: spread(ids, np.uint16), {"tile_size": 32}),
    "palette-tiles": (with_palette, {"tile_size": 64}),
    "plain": (lambda ids: spread(ids, np.uint8, 3), {"preset": "plain"}),
    "plain-bool": (lambda ids: ids % 2 == 1, {"preset": "plain"}),
    "plain-ramp": (lambda ids: np.arange(ids.size, dtype="u2").reshape(ids.shape), {}),
    "plain-long": (lambda ids: spread(ids, np.int64), {"preset": "plain"}),
    "plain-palette-tiles": (with_palette, {"preset": "plain", "tile_size": 64}),
}


def sample(kind, height=70, width=90, count=9):
    """The values of a map of one kind, and its stream."""
    make, options = KINDS[kind]
    image = make(regions(height, width, count))
    return np.asarray(image), streamcodec.encode(image, "labels", **options)


def labels_in(values):
    return set(map(tuple, values.reshape(values.shape[0] * values.shape[1], -1).tolist()))
