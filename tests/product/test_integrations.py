from io import BytesIO

import dask.array
import numcodecs
import numpy as np
import pytest
import zarr
from dask.distributed import Client, LocalCluster
from PIL import Image

import streamcodec
from streamcodec.integrations.numcodecs import Streamcodec

from .support import blobs, pixels

MASKS = np.stack([blobs(64, 80, seed) for seed in range(4)])
LABELS = (MASKS * np.array([1, 2, 300, 70_000]).reshape(4, 1, 1)).astype("u4")
ZARR_FORMATS = {
    2: {"zarr_format": 2, "compressors": Streamcodec()},
    3: {"zarr_format": 3, "serializer": {"name": "streamcodec"}, "compressors": None},
}


def test_pillow_saves_and_opens_streams(folder, picture):
    Image.fromarray(picture).save("a.stc", dpi=(204, 98), tile_size=64, optimize=True)
    assert (folder / "a.stc").read_bytes() == streamcodec.encode(
        picture, dpi=(204, 98), tile_size=64
    )
    with Image.open("a.stc") as image:
        assert (image.format, image.mode, image.size) == ("STC", "1", (128, 96))
        assert np.array_equal(image, picture)
        assert image.info == {"dpi": (204, 98), "ending": "exact"}


def test_pillow_opens_a_cut_stream_as_a_preview(data):
    with Image.open(BytesIO(data[:120])) as image:
        assert np.array_equal(image, streamcodec.decode(data[:120]))
        assert image.info["ending"] == "cut"


def test_pillow_reports_a_bad_stream_as_it_does_any_bad_file(data):
    with pytest.raises(OSError, match="damaged"):
        pixels(BytesIO(data[:-1] + bytes([data[-1] ^ 1])))
    with pytest.raises(OSError, match="inside its header"):
        Image.open(BytesIO(data[:6]))


@pytest.mark.parametrize(
    "array",
    [
        MASKS,
        MASKS[0] * np.uint8(255),
        np.asfortranarray(MASKS[0]),
        MASKS[:, ::2, ::3],
        MASKS[0, :, :, None],
        MASKS[0, 0],
        LABELS.astype(">i8"),
        np.array([[np.nan, -0.0], [0.0, 1.5]], "f4"),
        np.full((5, 5), 7, "u2"),
        np.zeros((0, 3), bool),
    ],
    ids=lambda array: f"{array.dtype}{array.shape}",
)
def test_the_codec_gives_back_the_very_bytes(array):
    codec = numcodecs.get_codec({"id": "streamcodec"})
    packed = codec.encode(array)
    assert codec.decode(packed).tobytes() == array.tobytes("A")
    out = np.empty_like(array, order="A")
    codec.decode(packed, out)
    assert out.tobytes() == array.tobytes()


def test_a_cut_or_damaged_chunk_is_an_error():
    packed = Streamcodec().encode(MASKS)
    for bad in packed[:-20], packed[:-1] + bytes([packed[-1] ^ 1]), b"\x01":
        with pytest.raises(streamcodec.StreamError, match="damaged or cut"):
            Streamcodec().decode(bad)


@pytest.mark.parametrize("version", ZARR_FORMATS)
@pytest.mark.parametrize("array", [MASKS, LABELS], ids=["masks", "labels"])
def test_arrays_live_in_zarr(tmp_path, version, array):
    zarr.create_array(tmp_path, data=array, chunks=(3, 64, 64), **ZARR_FORMATS[version])
    assert np.array_equal(zarr.open_array(tmp_path)[:], array)
    chunk = tmp_path / ("0.0.0" if version == 2 else "c/0/0/0")
    assert b"STC" in chunk.read_bytes()


def test_the_workers_of_a_dask_cluster_write_and_read(tmp_path, data):
    settings = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(host="127.0.0.1", **settings) as cluster, Client(cluster):
        for version, codec in ZARR_FORMATS.items():
            path = tmp_path / f"{version}.zarr"
            store = zarr.create_array(
                path, shape=MASKS.shape, dtype=bool, chunks=(1, 64, 80), **codec
            )
            dask.array.from_array(MASKS, chunks=store.chunks).store(store, lock=False)
            assert np.array_equal(dask.array.from_zarr(str(path)).compute(), MASKS)
