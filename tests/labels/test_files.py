"""Label maps through the command, Pillow and Zarr's chunks."""

import json
from io import BytesIO
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image

import streamcodec
from streamcodec import metrics
from streamcodec.images.reading import ImageFile
from streamcodec.integrations.chunks import pack_chunk, unpack_chunk
from tests.product.conftest import command, data, folder, picture  # noqa: F401
from tests.product.support import pixels, saved

from .support import palette_of, regions, sample, spread, with_palette

pytestmark = pytest.mark.usefixtures("folder")


@pytest.fixture
def run(command):  # noqa: F811
    return command


@pytest.mark.parametrize(
    "image",
    [
        with_palette(regions()),
        Image.fromarray(regions() > 3),
        Image.fromarray(regions().astype(np.uint16)),
        Image.fromarray(spread(regions(), np.uint8, 3)),
        Image.fromarray(spread(regions(), np.uint8, 4)),
        Image.fromarray(spread(regions(), np.uint8, 2)),
    ],
    ids=lambda image: image.mode,
)
def test_the_kind_of_png_that_came_in_comes_out(run, image):
    image.save("in.png")
    assert run("encode in.png --mode labels -o map.stc").status == run("decode map.stc").status == 0
    for name in "map.png", "map.stc":
        with Image.open(name) as back:
            assert (back.mode, back.getpalette()) == (image.mode, image.getpalette())
            assert back.info.get("transparency") == image.info.get("transparency")
            assert np.array_equal(back, image)


@pytest.mark.parametrize("kind", ["int16", "uint64", "narrow-int64"])
def test_what_png_cannot_hold_goes_to_tiff_or_numpy(run, kind):
    np.save("in.npy", values := sample(kind)[0])
    run("encode in.npy --mode labels -o map.stc")
    assert run("decode map.stc").status == run("decode map.stc -o map.npy").status == 0
    for back in tifffile.imread("map.tif"), np.load("map.npy"):
        assert back.dtype == values.dtype
        assert np.array_equal(back, values)
    refused = run("decode map.stc -o map.png")
    assert "use .tif or .npy" in refused.errors[-1]
    assert refused.status == 1
    assert not Path("map.png").exists()


@pytest.mark.parametrize("name", ["map.png", "map.tif"])
def test_colours_of_16_bits_are_written_whole(run, name):
    values, stream = sample("deep-rgb")
    Path("map.stc").write_bytes(stream)
    run(f"decode map.stc -o {name}")
    assert np.array_equal(ImageFile(Path(name).read_bytes()).stored().values, values)


@pytest.mark.parametrize("suffix", ["gif", "bmp", "tif", "pgm"])
def test_other_formats_keep_the_indices(run, suffix):
    values, stream = sample("palette")
    Path("map.stc").write_bytes(stream)
    run(f"decode map.stc -o map.{suffix}")
    assert np.array_equal(pixels(f"map.{suffix}"), values)


def test_a_short_palette_keeps_its_length():
    image = with_palette(regions(count=5), size=5)
    stream = streamcodec.encode(Image.open(BytesIO(saved(image))), "labels")
    assert np.array_equal(streamcodec.palette(stream), palette_of(image))


def test_info_names_the_labels(run):
    Path("map.stc").write_bytes(sample("palette")[1])
    assert "labels  uint8, with a palette of 40 colours" in run("info map.stc").output
    assert json.loads(run("info map.stc --json").output)["legend"]["colours"] == 40


def test_mean_iou_counts_each_label_of_either_map_once():
    first, second = np.array([[1, 1, 2, 2, 2, 2]]), np.array([[1, 2, 2, 2, 2, 900]])
    assert metrics.wrong_pixels(first, second) == 2
    assert metrics.mean_iou(first, second) == pytest.approx((1 / 2 + 3 / 5 + 0) / 3)
    with pytest.raises(streamcodec.ImageError, match="3 channels"):
        metrics.mean_iou(first, np.zeros((1, 6, 3), np.uint8))


@pytest.mark.parametrize("kind", ["classes", "big-endian", "rgb"])
def test_compare_counts_the_wrong_labels_of_a_preview(run, kind):
    values, stream = sample(kind)
    Path("a.png").write_bytes(saved(values))
    Path("b.stc").write_bytes(part := streamcodec.truncate(stream, 0))
    wrong = np.atleast_3d(streamcodec.decode(part) != values).any(axis=2)
    assert f"wrong pixels  {wrong.sum()} " in run("compare a.png b.stc").output
    figures = json.loads(run("compare a.png b.stc --labels --json -o wrong.png").output)
    assert figures["wrong_pixels"] == wrong.sum() > 0
    assert 0.8 < figures["mean_iou"] < 1
    assert np.array_equal(pixels("wrong.png")[..., 2] == 0, wrong)


@pytest.mark.parametrize("dtype", ["u1", ">i2", "f4", ">f8"])
def test_a_chunk_of_many_values_is_smaller_than_its_bit_planes(dtype):
    chunk = np.stack([regions(count=20, seed=seed) for seed in range(3)], axis=2).astype(dtype)
    packed, planes = pack_chunk(chunk), pack_chunk(np.moveaxis(chunk, 2, 0), format=1)
    assert len(packed) < 0.7 * len(planes)
    assert unpack_chunk(packed).dtype == chunk.dtype
    assert np.array_equal(unpack_chunk(packed), chunk)
    assert np.array_equal(unpack_chunk(planes), np.moveaxis(chunk, 2, 0))
