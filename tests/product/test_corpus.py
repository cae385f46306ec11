"""Public files, which are not in the repository: STREAMCODEC_CORPUS names their folder."""

import os
from pathlib import Path
from urllib.parse import quote

import numpy as np
import pytest
from PIL import Image

import streamcodec
from streamcodec.images.binarize import Binarizer
from streamcodec.images.reading import ImageFile
from streamcodec_client import stream
from streamcodec_server import Server

from .support import corpus, pixels, run_process

CCITT = Path("/usr/share/jbigkit-testdata")


async def assert_arrive_exact(folder, paths):
    async with Server(folder, port=0) as server:
        for path in paths:
            async for frame in stream(f"{server.url}/{quote(str(path.relative_to(folder)))}"):
                last = frame
            assert last.complete and np.array_equal(last.image, pixels(path)), path


def is_bilevel(path):
    with Image.open(path) as image:
        return image.mode == "1"


@pytest.mark.slow
async def test_every_bilevel_image_arrives_exact_through_a_websocket():
    paths = [path for path in corpus("eval") if path.suffix == ".png" and is_bilevel(path)]
    assert len(paths) > 50
    await assert_arrive_exact(Path(os.environ["STREAMCODEC_CORPUS"]), paths)


@pytest.mark.skipif(
    not CCITT.is_dir() and "STREAMCODEC_CORPUS" not in os.environ,
    reason="Debian's jbigkit-testdata is not installed",
)
@pytest.mark.slow
async def test_the_ccitt_pages_arrive_exact_through_a_websocket(tmp_path):
    pages = [tmp_path / f"ccitt{number}.pbm" for number in range(1, 9)]
    for page in pages:
        run_process(CCITT / f"{page.stem}.jbg", page, command=["jbgtopbm"], check=True)
    await assert_arrive_exact(tmp_path, pages)


@pytest.mark.slow
def test_every_page_of_every_saved_file_encodes():
    for path in corpus("formats"):
        file = ImageFile(path.read_bytes())
        for number in range(1, file.page_count + 1):
            page = file.page(number)
            assert page.picture.dtype in (bool, np.uint8), path
            white = file.page(number, Binarizer.parse("otsu")).picture
            data = streamcodec.encode(white, dpi=page.dpi)
            assert np.array_equal(streamcodec.decode(data), white), path


@pytest.mark.parametrize(
    "names",
    [
        "pal1.bmp pal1bg.bmp pal1wb.bmp",
        "miniswhite-1c-1b.pbm miniswhite-1c-1b.tiff",
        "minisblack-1c-8b.pgm minisblack-1c-8b.tiff",
        "g4-fillorder-test.png g4-fillorder-test.tif",
        "hopper_bw_500.png hopper_g4_500.tif",
        "hopper_1bit.pbm hopper_1bit_plain.pbm",
        "16bit.cropped.tif 16bit.MM.cropped.tif",
        "group3_1d.tif group3_2d.tif group3_2d_fill.tif group3_2d_lsb2msb.tif group4.tif",
        "basn0g01.png basi0g01.png",
    ],
)
def test_files_of_one_picture_give_the_same_pixels(names):
    paths = {path.name: path for path in corpus("formats")}
    first, *others = (ImageFile(paths[name].read_bytes()).page().picture for name in names.split())
    assert all(np.array_equal(first, other) for other in others)
