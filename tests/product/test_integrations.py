import json
import pickle
import sys
from io import BytesIO

import dask.array
import msgpack
import numcodecs
import numpy as np
import pytest
import zarr
from dask.distributed import Client, LocalCluster
from PIL import Image, ImageFile

import streamcodec
from streamcodec.integrations import pillow
from streamcodec.integrations.numcodecs import Streamcodec
from tests.halftone.support import diffused

from .support import blobs, pixels, run_process, saved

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


@pytest.mark.parametrize("end", [None, 120])
def test_pillows_parser_takes_a_stream_in_pieces(data, end):
    parser, data = ImageFile.Parser(), data[:end]
    for start in range(0, len(data), 7):
        parser.feed(data[start : start + 7])
    assert parser.image.size == (128, 96)
    assert np.array_equal(parser.close(), streamcodec.decode(data))


def test_pillow_keeps_to_the_limits_that_it_is_given(picture, data, monkeypatch):
    tight = streamcodec.Limits(max_pixels=picture.size - 1)
    with pytest.raises(streamcodec.LimitError):
        saved(picture, "STC", limits=tight)
    monkeypatch.setattr(pillow, "LIMITS", tight)
    with pytest.raises(OSError, match="over the limit"):
        Image.open(BytesIO(data))


@pytest.mark.parametrize(("version", "written"), [(1, 1), (None, 2)])
def test_pillow_writes_the_format_version_asked_for(version, written):
    data = saved(diffused(64, 80), "STC", format_version=version)
    assert streamcodec.info(data).format == written


@pytest.mark.parametrize(
    "array",
    [
        MASKS,
        MASKS[0] * np.uint8(255),
        np.asfortranarray(MASKS[0]),
        MASKS[:, ::2, ::3],
        MASKS[0, :, :, None],
        MASKS[0, 0],
        np.dstack(LABELS).copy(),
        MASKS.transpose(1, 0, 2).copy()[:, :, None],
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


@pytest.mark.parametrize("axis", [1, 2])
def test_slices_cost_the_same_on_any_axis(axis):
    first, moved = (Streamcodec().encode(a) for a in (MASKS, np.moveaxis(MASKS, 0, axis).copy()))
    assert len(moved) <= len(first) + 4


def test_a_chunk_may_be_one_very_long_row():
    row = np.zeros(40_000_000, bool)
    row[12_345:23_456_789] = True
    assert np.array_equal(Streamcodec().decode(Streamcodec().encode(row)), row)


def test_a_codec_without_a_format_has_the_configuration_of_release_1(tmp_path):
    assert Streamcodec().get_config() == {"id": "streamcodec"}
    zarr.create_array(tmp_path, data=MASKS, **ZARR_FORMATS[3])
    assert json.loads((tmp_path / "zarr.json").read_text())["codecs"] == [{"name": "streamcodec"}]


@pytest.mark.parametrize("version", ZARR_FORMATS)
def test_format_1_gives_chunks_that_release_1_reads(tmp_path, version):
    serializer = {"name": "streamcodec", "configuration": {"format": 1}}
    codec = {2: {"compressors": Streamcodec(format=1)}, 3: {"serializer": serializer}}[version]
    array = np.dstack([diffused(64, 80, seed) * seed for seed in range(3)])
    layout = {"shape": array.shape, "chunks": array.shape, "dtype": array.dtype}
    store = zarr.create_array(tmp_path, **layout, **ZARR_FORMATS[version] | codec)
    # Only Zarr's format 3 stores the choice; with 2 it travels in the open array, as to a worker.
    store = pickle.loads(pickle.dumps(store)) if version == 2 else zarr.open_array(tmp_path)
    store[:] = array
    _, _, _, streams = msgpack.unpackb((tmp_path / ("0.0.0", "c/0/0/0")[version - 2]).read_bytes())
    assert {streamcodec.info(stream).format for stream in streams} == {1}
    assert Streamcodec(format=1).get_config() == {"id": "streamcodec"}
    assert np.array_equal(zarr.open_array(tmp_path)[:], array)


def test_an_unknown_format_is_refused_at_once():
    with pytest.raises(streamcodec.OptionError, match="format must be"):
        Streamcodec(format=9)


@pytest.mark.slow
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


def test_pillow_knows_the_mime_type(data):
    assert Image.open(BytesIO(data)).get_format_mimetype() == "application/x-streamcodec"


def test_pillows_verify_refuses_damage_anywhere(data):
    book = streamcodec.encode_pages(MASKS)
    for whole in data, book:
        Image.open(BytesIO(whole)).verify()
        for place in range(len(whole) // 2, len(whole), 9):
            damaged = bytearray(whole)
            damaged[place] ^= 4
            with pytest.raises(OSError, match="damaged"):
                Image.open(BytesIO(damaged)).verify()


def test_pillows_verify_refuses_a_cut_stream_unless_truncated_images_are_allowed(data, monkeypatch):
    with pytest.raises(OSError, match="cut after 120 bytes"):
        Image.open(BytesIO(data[:120])).verify()
    monkeypatch.setattr(ImageFile, "LOAD_TRUNCATED_IMAGES", True)
    Image.open(BytesIO(data[:120])).verify()


def test_pillow_tells_a_cut_at_any_byte_from_the_end(picture):
    data = streamcodec.encode(picture[:40, :100], tile_size=64)
    for end in range(streamcodec.info(data).header_size, len(data) + 1):
        (image := Image.open(BytesIO(data[:end]))).load()
        assert image.info["ending"] == ("exact" if end == len(data) else "cut")


def test_an_array_and_pillow_share_one_decode_but_no_pixels(folder, picture, data, monkeypatch):
    calls = []
    monkeypatch.setattr(
        pillow, "decode", lambda *a, **k: calls.append(1) or streamcodec.decode(*a, **k)
    )
    (folder / "a.stc").write_bytes(data)
    file = (image := Image.open("a.stc")).fp
    array = np.asarray(image)
    assert file.closed and not array.flags.writeable
    image.putpixel((0, 0), not picture[0, 0])
    assert np.argwhere(np.asarray(image) != picture).tolist() == [[0, 0]]
    assert np.array_equal(array, picture) and len(calls) == 1
    assert np.array_equal(pickle.loads(pickle.dumps(image)), image)


def test_importing_the_package_loads_no_reader():
    code = "import sys, streamcodec; from PIL import Image; print(*Image.OPEN, *sys.modules)"
    names = run_process(command=[sys.executable, "-c", code], check=True).stdout.decode().split()
    heavy = "ImagePlugin", "tifffile", "pypdfium2", "imagecodecs", "zarr", "msgpack"
    assert "STC" in names and not [name for name in names if name.endswith(heavy)]
