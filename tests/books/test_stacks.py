"""Stacks from Python: what goes in, what comes back, and that each is a book."""

import io
import weakref
from itertools import permutations

import numpy as np
import pytest
import zarr
from PIL import Image, ImageSequence

import streamcodec
from streamcodec import ImageError, LimitError, Limits, OptionError, StreamError, encode_stack
from streamcodec.books.stacks import array_file
from streamcodec.container.book import Book, PageRecord, pack_book
from streamcodec.container.book.head import PartKind
from streamcodec.container.book.metadata import pack_metadata
from streamcodec.integrations.numcodecs import Streamcodec
from streamcodec.modes import stack as stack_mode
from streamcodec.protocol import Get
from streamcodec_client import Download
from streamcodec_server import Server
from tests.javascript.conftest import node  # noqa: F401
from tests.product.support import blobs, data_of, peer

from .stacks import PALETTE, group, stack, video
from .support import flipped

SHORT = video()[:6]


def is_same(found, array):
    return found.dtype == array.dtype and np.array_equal(found, array)


@pytest.mark.parametrize(
    "array",
    [
        SHORT == 1,
        SHORT[:1],
        SHORT.astype(">i2") - 1,
        SHORT.astype(np.uint64) << 62,
        np.asfortranarray(SHORT),
        PALETTE[SHORT][..., :3],
        video()[:12].reshape(3, 4, 20, 28),
    ],
    ids=lambda array: f"{array.dtype}{array.shape}",
)
def test_an_array_comes_back_with_its_shape_and_type(array):
    assert is_same(streamcodec.open(encode_stack(array)).volume(), array)


@pytest.mark.parametrize("axis", [1, 2, -1])
def test_the_slices_lie_along_the_axis(axis):
    for source in SHORT, iter(SHORT):
        file = streamcodec.open(encode_stack(source, axis=axis))
        assert is_same(file[3], SHORT.take(3, axis)) and is_same(file.volume(), SHORT)


def test_any_source_and_any_number_of_threads_give_the_same_bytes():
    settings = {"metadata": {"fps": np.int64(24)}, "palette": PALETTE[:, :3].tolist()}
    lazy = zarr.array(video(), chunks=(8, 20, 28))
    for source, threads in (iter(list(video())), 1), (video(), 3), (lazy, 2):
        assert encode_stack(source, threads=threads, **settings) == stack()
    streamcodec.write_stack(file := io.BytesIO(), video(), **settings)
    assert file.getvalue() == stack()


def test_an_iterator_may_use_one_array_for_all_slices():
    def refilled(shared):
        for frame in video():
            shared[:] = frame
            yield shared

    assert is_same(streamcodec.open(encode_stack(refilled(video()[0].copy())))[:], video())


def test_only_a_few_groups_are_held_at_once(monkeypatch):
    alive, counts, real = weakref.WeakValueDictionary(), [], stack_mode.encode_group

    def encode_group(slices, **settings):
        alive[id(slices)] = slices
        counts.append(len(alive))
        return real(slices, **settings)

    def slices():
        for _ in range(40):
            counts.append(len(alive))
            yield SHORT[0]

    monkeypatch.setattr(stack_mode, "encode_group", encode_group)
    monkeypatch.setattr(stack_mode, "group_size", lambda *_: 2)
    assert len(streamcodec.open(encode_stack(slices(), threads=2))) == 40
    assert 0 < max(counts) <= 4


def test_encode_says_where_a_volume_goes():
    with pytest.raises(ImageError, match="use encode_stack"):
        streamcodec.encode(SHORT)


def test_equal_and_empty_slices_cost_almost_nothing():
    frame = blobs().astype(np.uint8)
    for frames in [frame] * 16, iter([frame] * 16), (frame for _ in range(16)):
        assert len(encode_stack(frames)) <= 1.3 * len(streamcodec.encode(frame, "labels"))
    assert len(encode_stack(np.zeros((500, 40, 40), np.uint16))) < 2 * 500


@pytest.mark.parametrize(
    ("slices", "cause"),
    [
        ([*SHORT, SHORT[0, :9]], "slice 6 has 28x9 pixels of uint8, but the first has 28x20"),
        ([*SHORT[:2], SHORT[2] == 1], "slice 2 has 28x20 pixels of bool, but the first"),
        ([SHORT[0], "a.png"], "slice 1: an image is"),
        ([SHORT[0] / 2], "slice 0: a stack holds booleans or whole numbers, not float64"),
        (SHORT.astype("f4"), "not float32; convert it"),
        (SHORT[0], r"at least 3 axes .*\(20, 28\)"),
        (SHORT[:0], "at least 3 axes with pixels"),
        ([], "at least one slice"),
        (7, "not int"),
    ],
    ids=range(9),
)
def test_what_is_no_stack_gets_an_error_that_names_the_slice(slices, cause):
    with pytest.raises(ImageError, match=cause):
        encode_stack(slices)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"axis": 3}, "axis must be from 0 to 2"),
        ({"threshold": 0.1}, "always exact"),
        ({"mode": "gray"}, "always in label mode"),
        ({"format": 2}, "format 2 has no stacks"),
        ({"palette": [[0, 0, 256]]}, "from 0 to 255"),
        ({"metadata": {"a": {1}}}, "JSON cannot hold"),
    ],
)
def test_a_bad_option_is_refused(settings, cause):
    with pytest.raises(OptionError, match=cause):
        encode_stack(SHORT, **settings)


def test_the_limit_on_pages_counts_slices():
    few = Limits(max_pages=5)
    for source in SHORT, (each for each in SHORT):
        with pytest.raises(LimitError, match="6 pages"):
            encode_stack(source, limits=few)
    with pytest.raises(LimitError, match="70 pages"):
        streamcodec.open(stack(), limits=few)


@pytest.mark.parametrize(
    "stated",
    [
        {"shape": [6, 20, 29], "axes": [0, 1, 2]},
        {"shape": [6, 20, 28], "axes": [0, 1, 1]},
        {"shape": [-2, -3, 20, 28], "axes": [0, 1, 2, 3]},
        {"shape": [6, 20, 28], "axes": [0, 1, 2], "dtype": "O"},
        {"shape": [20, 28], "axes": [0, 1]},
        {"shape": "6", "axes": None},
    ],
)
def test_a_volume_that_does_not_fit_its_slices_is_refused(stated):
    records = [PageRecord(stack_mode.encode_group(SHORT))]
    data = b"".join(pack_book(records, pack_metadata(stated, PartKind.VOLUME), group=6))
    with pytest.raises(StreamError, match="does not fit"):
        streamcodec.open(data).volume()


@pytest.mark.parametrize("is_fortran", [False, True])
def test_any_box_of_an_array_in_a_file_is_read_and_written(monkeypatch, is_fortran):
    monkeypatch.setattr(array_file, "_SHORTEST_RUN", 16)
    monkeypatch.setattr(array_file, "_LONGEST_RUN", 100)
    rng, order = np.random.default_rng(0), "CF"[is_fortran]
    expected, file = np.zeros((3, 5, 4, 9), ">u2"), io.BytesIO(bytes(7 + 2 * 540))
    array = array_file.ArrayFile(file, 7, expected.shape, expected.dtype, is_fortran)
    for _ in range(100):
        ends = [sorted(rng.choice(side + 1, 2, replace=False).tolist()) for side in expected.shape]
        pairs = zip(ends, expected.shape, strict=True)
        box = tuple(slice(*(end if rng.integers(2) else (0, side))) for end, side in pairs)
        assert np.array_equal(array[box], expected[box])
        array[box] = expected[box] = rng.integers(2**16, size=expected[box].shape)
        assert file.getvalue() == bytes(7) + expected.tobytes(order)


@pytest.mark.parametrize(("page", "size"), [(1, 1000), (30, 1), (70, 7)])
def test_a_slice_is_a_page_to_every_decoder(node, page, size):  # noqa: F811
    expected = video()[page - 1]
    assert is_same(streamcodec.decode(stack(), page=page), expected)
    assert is_same(streamcodec.decode(streamcodec.extract_page(stack(), page)), expected)
    assert is_same(streamcodec.palette(stack(), page=page), PALETTE)
    for decoder in (streamcodec.Decoder(page=page),):
        for start in range(0, len(stack()), size):
            decoder.feed(stack()[start : start + size])
        assert is_same(decoder.image(), expected)


def test_info_checks_every_group():
    found = streamcodec.info(stack())
    assert (found.pages, found.preset, found.ending) == (70, "stack", "exact")
    assert streamcodec.info(stack()[:-1]).ending == "cut"
    lost, place = group(2)
    with pytest.raises(streamcodec.DamagedError, match=f"^pages {lost[1]} to {lost.stop}: "):
        streamcodec.info(flipped(stack(), place[-3]))


def test_a_level_cuts_every_group_and_keeps_the_metadata():
    for data in stack(), stack()[: group(2)[1].start]:
        cut = streamcodec.truncate(data, level=0)
        file, second = streamcodec.open(cut), group(1)[0].start + 1
        assert (len(file), file.metadata) == (70, {"fps": 24}) and len(cut) < len(data)
        expected = streamcodec.decode(stack(), level=0, page=second)
        assert is_same(streamcodec.decode(cut, page=second), expected)


def test_a_changed_stack_gives_each_reader_the_slice_or_an_error(node):  # noqa: F811
    refused, head = 0, Book.of(stack()).head
    for seed in range(60):
        rng = np.random.default_rng(seed)
        index = int(rng.integers(70))
        places = (
            range(head.part_place(PartKind.PAGES)) if seed % 2 else group(index // head.group)[1]
        )
        data = flipped(stack(), int(rng.choice(places)))
        outcomes = set()
        for read in (
            lambda data, index: streamcodec.open(data)[index],
            lambda data, index: streamcodec.decode(data, page=index + 1),
        ):
            try:
                outcomes.add(is_same(read(data, index), video()[index]))
            except (StreamError, OptionError):
                outcomes.add(None)
        assert outcomes in ({True}, {None}), seed
        refused += None in outcomes
    assert 30 < refused < 60


def test_pillow_steps_through_the_slices_and_is_a_source_of_them():
    with Image.open(io.BytesIO(stack())) as image:
        assert (image.n_frames, image.mode) == (70, "P")
        assert np.array_equal([np.array(frame) for frame in ImageSequence.Iterator(image)], video())
        file = streamcodec.open(encode_stack(image))
    assert is_same(file[:], video()) and is_same(file.palette(), PALETTE)


async def test_a_server_sends_a_slice_in_the_version_that_a_client_reads(tmp_path):
    (tmp_path / "a.stc").write_bytes(stack())
    async with Server(tmp_path, port=0) as server, peer(server.url) as client:
        download = Download(f"{server.url}/a.stc", page=30)
        assert await download.read() == streamcodec.extract_page(stack(), 30)
        older = data_of(await client.ask(Get(1, "a.stc", max_format=2, page=30)))
    assert download.pages == 70 and streamcodec.info(older).format == 2
    assert is_same(streamcodec.decode(older), video()[29])
    assert is_same(streamcodec.palette(older), PALETTE)


@pytest.mark.parametrize("version", [2, 3])
def test_zarr_codes_a_chunk_as_a_stack_when_its_configuration_asks(tmp_path, version):
    serializer = {"name": "streamcodec", "configuration": {"stack": True}}
    codec = {"serializer": serializer, "compressors": None}
    codec = {"compressors": Streamcodec(stack=True)} if version == 2 else codec
    layout = {"shape": (70, 20, 28), "chunks": (40, 20, 28), "dtype": "u1", "zarr_format": version}
    zarr.create_array(tmp_path, **layout, **codec)
    zarr.open_array(tmp_path)[:] = video()
    assert is_same(zarr.open_array(tmp_path)[:], video())
    assert b"STC\x03\xe0" in (tmp_path / ("0.0.0" if version == 2 else "c/0/0/0")).read_bytes()
    assert b"STC\x03" not in Streamcodec().encode(video())


def test_a_chunk_of_any_shape_and_type_comes_back_from_the_stack_codec():
    codec, arrays = Streamcodec(stack=True), [SHORT.transpose(a) for a in permutations(range(3))]
    arrays += [SHORT == 1, SHORT / 3, SHORT[None, :, None], SHORT.reshape(2, 3, 20, 28), 0 * SHORT]
    for array in map(np.ascontiguousarray, [*arrays, SHORT[:1]]):
        assert codec.decode(codec.encode(array)).tobytes() == array.tobytes()
    with pytest.raises(StreamError, match="damaged or cut"):
        codec.decode(flipped(codec.encode(SHORT), 60))
    with pytest.raises(OptionError, match="format 2 has no stacks"):
        Streamcodec(format=2, stack=True)
