"""Small groups of slices that use every way in which a slice can open."""

from functools import cache

import numpy as np

from streamcodec.container.group import slice_stream
from streamcodec.modes.stack import encode_group
from tests.labels.support import regions, spread

PALETTE = np.random.default_rng(0).integers(256, size=(40, 4), dtype=np.uint8)


def moving(height=70, width=110):
    """Nine slices: cells that drift over a background, are renamed, repeat, vanish and return."""
    cells = regions(height + 40, width + 40, 12)
    cells[(cells % 3 == 0) | (cells > 9)] = 0
    still = np.zeros((height, width), int)
    still[: height // 2, -width // 3 :] = 10 + regions(height // 2 + 1, width, 2)[1:, -width // 3 :]
    frames = [
        np.where(still, still, cells[3 * step :, 4 * step :][:height, :width]) for step in range(7)
    ]
    frames[5] = np.where(frames[5], frames[5] + 13, 0)
    frames[5][::7, ::9] = 30
    return np.array([frames[0], 0 * still, *frames[1:5], frames[4], *frames[5:]])


# For each kind of group: how to make its slices from small numbers, and the options.
KINDS = {
    "classes": (lambda ids: ids.astype(np.uint8), {}),
    "bool": (lambda ids: ids % 2 == 1, {}),
    "int16": (lambda ids: (ids * 700 - 9000).astype(np.int16), {}),
    "uint64": (lambda ids: ids.astype(np.uint64) + (5 << 60), {}),
    "rgb": (lambda ids: spread(ids, np.uint8, 3), {}),
    "palette": (lambda ids: ids.astype(np.uint8), {"palette": PALETTE}),
    "tiles": (lambda ids: ids.astype(np.uint16), {"tile_size": 64}),
    "blank-key": (lambda ids: ids[:3].astype(np.uint8), {"palette": PALETTE}),
    "two-slices": (lambda ids: ids[2:4].astype(np.uint8), {}),
    "one-slice": (lambda ids: ids[:1].astype(np.uint8), {}),
}


@cache
def sample(kind, height=70, width=110):
    """The slices of a group of one kind, and its stream."""
    make, options = KINDS[kind]
    slices = make(moving(height, width))
    return slices, encode_group(slices, **options)


def shown(kind, index, *size):
    """The stream of one slice."""
    slices, group = sample(kind, *size)
    return slice_stream(group, index % len(slices))
