"""From a label map to its payloads, in the preset that suits it."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np

from streamcodec.container.header import Header
from streamcodec.container.packets import Payload
from streamcodec.images.png_size import beats_png
from streamcodec.jit import Array
from streamcodec.modes import Coded
from streamcodec.modes.labels.keys import as_keys, legend_of
from streamcodec.modes.labels.plain import key_rows
from streamcodec.modes.labels.sketch import encode_sketch
from streamcodec.modes.labels.stages import BLOCK_SIZE
from streamcodec.modes.labels.tiles import plain_levels, walked_levels
from streamcodec.parallel import map_tiles

T = TypeVar("T")
_SAMPLED_ROWS = 32
_LEAST_NOISE = 4096  # pixels; fewer are walked in no time


def encode_map(values: Array, palette: Array | None, header: Header, threads: int | None) -> Coded:
    """Code every tile. The default preset gives way to the plain one where PNG would beat it."""
    legend = legend_of(values, 0 if palette is None else len(palette))
    header, regions = replace(header, block_size=BLOCK_SIZE, legend=legend), list(header.tiling)
    sketch = encode_sketch(values, palette, header, legend) if regions[1:] else b""

    def for_tiles(work: Callable[[Array], T]) -> list[T]:
        return map_tiles(lambda at: work(as_keys(values[at.slices], legend)), regions, threads)

    def coded(preset: str, tiles: list[list[bytes]]) -> Coded:
        payloads = [
            [Payload(data, level == len(levels)) for level, data in enumerate(levels, 1)]
            for levels in tiles
        ]
        payloads[0][0] = Payload(sketch + payloads[0][0].data, last=False)
        return Coded(replace(header, preset=preset), payloads)

    walked = None
    sample = as_keys(values[:: -(-header.height // _SAMPLED_ROWS)], legend)
    if header.preset != "plain" and not (_is_noise(sample) and values.size > _LEAST_NOISE):
        tiles = for_tiles(lambda keys: walked_levels(keys, legend, palette))
        if None not in tiles:
            walked = coded(header.preset, [levels for levels in tiles if levels])
            parts = (as_keys(values[region.slices], legend) for region in regions)
            if beats_png(walked.size, [key_rows(keys, legend) for keys in parts]):
                return walked
    plain = coded("plain", for_tiles(lambda keys: plain_levels(keys, legend, palette)))
    return walked if walked and walked.size <= plain.size else plain


def _is_noise(rows: Array) -> bool:
    """Whether so few pixels are like the one before them that there are no regions to speak of."""
    return bool(5 * np.count_nonzero(rows[:, 1:] != rows[:, :-1]) > 4 * rows.size)
