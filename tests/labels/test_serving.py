"""Label files from a server."""

import numpy as np
import pytest

from streamcodec_client import stream
from streamcodec_server import Server
from tests.product.support import saved

from .support import palette_of, regions, spread, with_palette


async def last_frame(folder, image, mode):
    (folder / "map.png").write_bytes(saved(image))
    async with Server(folder, port=0, mode=mode) as server:
        return [frame async for frame in stream(f"{server.url}/map.png")][-1]


@pytest.mark.parametrize(
    ("values", "mode"),
    [
        (spread(regions(), np.uint16), "labels"),
        (np.where(regions() > 3, 205, 254).astype(np.uint8), "labels"),
        (np.where(regions() > 3, 205, 254).astype(np.uint8), "gray"),
    ],
)
async def test_a_file_arrives_with_its_own_values(tmp_path, values, mode):
    frame = await last_frame(tmp_path, values, mode)
    assert frame.image.dtype == values.dtype
    assert np.array_equal(frame.image, values)


async def test_a_palette_arrives_with_its_indices(tmp_path):
    frame = await last_frame(tmp_path, image := with_palette(regions()), "labels")
    assert np.array_equal(frame.image, image)
    assert np.array_equal(frame.palette, palette_of(image))
