"""`streamcodec.open` on pictures, books, data sets and stacks."""

import io
import multiprocessing
import pickle
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from operator import getitem
from pathlib import Path

import numpy as np
import pytest

import streamcodec
from streamcodec import DamagedError, ImageError, StreamcodecError, StreamError, TruncatedError
from streamcodec.container.book import Book, PageRecord, pack_book
from streamcodec.container.book.head import PartKind
from streamcodec.container.book.names import pack_names
from streamcodec.modes import stack as stack_mode

from .stacks import PALETTE, group, stack, video
from .support import TINY, flipped


class CountingFile(io.BytesIO):
    """It hands over at most 100 bytes at a time, as a raw file may."""

    count = 0

    def read(self, size=-1):
        data = super().read(min(size, 100))
        self.count += len(data)
        return data


@pytest.fixture
def path(tmp_path):
    (tmp_path / "a.stc").write_bytes(stack())
    return tmp_path / "a.stc"


def test_a_path_a_buffer_and_a_file_give_the_same_sequence(path):
    with path.open("rb") as own:
        for source in path, str(path), stack(), bytearray(stack()), CountingFile(stack()), own:
            with streamcodec.open(source) as file:
                assert (len(file), file.shape, file.dtype) == (70, (70, 20, 28), np.uint8)
                assert np.array_equal(file[41], video()[41]) and file.metadata == {"fps": 24}
            with pytest.raises(StreamcodecError, match="closed"):
                file[41]
        assert own.read(3) == b"STC"


KEYS = np.s_[-1, np.int8(3), :, 2:9, 60:, ::-7, 5:5, [69, 0, 30, 1, 0], np.array([4, 2])]
KEYS += np.s_[3, 4], np.s_[20:50, :3, -1], np.s_[[1, 40], [6, 7]], np.s_[..., 2], np.s_[5, ..., 1]
KEYS += ..., None, np.arange(70) % 31 == 0, np.s_[np.arange(70) > 67, 3]


@pytest.mark.parametrize("key", KEYS, ids=str)
def test_a_stack_is_indexed_as_its_array_is(key):
    found = streamcodec.open(stack())[key]
    assert found.dtype == np.uint8 and np.array_equal(found, video()[key])


def test_a_bad_index_gets_the_error_that_a_sequence_gives():
    file = streamcodec.open(stack())
    for key, error in (70, IndexError), (-71, IndexError), (1.0, TypeError), ("a", KeyError):
        with pytest.raises(error):
            file[key]


def test_a_mask_of_another_length_is_refused():
    with pytest.raises(IndexError, match="needs 70 entries"):
        streamcodec.open(stack())[[True, False]]


def test_a_name_finds_its_page_though_the_name_index_is_cut_off():
    names = [f"train/{number}.png" for number in range(300)]
    records = [PageRecord(streamcodec.encode(TINY))] * 300
    data = b"".join(pack_book(records, pack_names(names)))
    file = streamcodec.open(data[: Book.of(data).head.part_place(PartKind.NAME_INDEX)])
    assert isinstance(file, Sequence) and file.index(Path("train/299.png")) == 299
    assert np.array_equal(file["train/200.png"], TINY) and "train/300.png" not in file
    with pytest.raises(ValueError, match="no page is called"):
        file.index("train/5.png", 6)


def test_a_picture_is_a_sequence_of_one():
    file = streamcodec.open(streamcodec.encode(TINY))
    assert (len(file), file.shape, file.metadata, file.names) == (1, (1, 4, 4), {}, None)
    assert np.array_equal(file[-1], TINY) and np.array_equal(file, [TINY])


def test_pages_come_as_one_array_only_if_they_agree():
    file = streamcodec.open(streamcodec.encode_pages([TINY, ~TINY, TINY[:3]]))
    assert np.array_equal(file[:2], [TINY, ~TINY]) and file[:2].dtype == bool
    assert [page.shape for page in file[1:]] == [(4, 4), (3, 4)]
    for whole in np.asarray, lambda file: file.shape:
        with pytest.raises(ImageError, match="differ in size or type"):
            whole(file)


def test_a_page_is_found_by_its_name_in_a_few_bytes_of_many():
    streams = [streamcodec.encode(picture) for picture in (TINY, ~TINY)]
    names = [f"train/{number:04}.png" for number in range(3000)]
    records = (PageRecord(streams[number == 1234]) for number in range(3000))
    source = CountingFile(data := b"".join(pack_book(records, pack_names(names))))
    file = streamcodec.open(source)
    assert np.array_equal(file["train/1234.png"], ~TINY)
    assert source.count < 1000 < len(data) // 50
    assert "train/2999.png" in file and "train/3000.png" not in file
    assert list(file.names) == names
    with pytest.raises(KeyError, match="val"):
        file["val/0001.png"]


def test_a_slice_costs_the_bytes_of_its_group():
    (indices, place), source = group(1), CountingFile(stack())
    assert np.array_equal(streamcodec.open(source)[indices[2]], video()[indices[2]])
    assert len(place) < source.count < len(place) + 160


@pytest.mark.parametrize("step", [1, -1, 5])
def test_stepping_through_opens_each_group_once(monkeypatch, step):
    opened, real = [], stack_mode.GroupReader
    monkeypatch.setattr(stack_mode, "GroupReader", lambda *a: opened.append(a) or real(*a))
    file = streamcodec.open(stack())
    for index in range(70)[::step]:
        key = slice(index, index + step) if step > 1 else index
        assert np.array_equal(file[key], video()[key])
    assert np.array_equal(file.palette(index), PALETTE)
    assert len(opened) == Book.of(stack()).head.entries


def test_changing_a_slice_does_not_change_the_file():
    file = streamcodec.open(stack())
    file[3][:] = 9
    assert np.array_equal(file[3], video()[3])


def test_threads_share_a_file():
    file, order = streamcodec.open(CountingFile(stack())), np.random.default_rng(0).permutation(70)
    with ThreadPoolExecutor(3) as pool:
        assert np.array_equal(list(pool.map(file.__getitem__, order)), video()[order])


def _send_slices(file, connection):
    connection.send(file[::-1])


@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_a_worker_process_reads_a_file_that_its_parent_has_open(path, method):
    context = multiprocessing.get_context(method)
    ours, theirs = context.Pipe()
    with path.open("rb") as own, streamcodec.open(own) as file:
        file[0]
        (worker := context.Process(target=_send_slices, args=(file, theirs))).start()
        theirs.close()
        assert np.array_equal(file, video()) and np.array_equal(ours.recv(), video()[::-1])
        worker.join()


def test_a_pickle_holds_the_path_and_refuses_another_file_there(path):
    pickled = pickle.dumps(streamcodec.open(path))
    assert stack()[-30:] not in pickled
    for source in stack(), io.BytesIO(stack()), path:
        copy = pickle.loads(pickle.dumps(streamcodec.open(source)))
        assert np.array_equal(getitem(copy, 9), video()[9])
    path.write_bytes(stack()[:-1])
    with pytest.raises(StreamcodecError, match="has changed since it was opened"):
        pickle.loads(pickled)


@pytest.mark.parametrize("number", [0, 1])
def test_damage_loses_one_group_and_the_error_names_it(number):
    lost, place = group(number)
    for at in 0, len(place) // 2:  # in its header, and in a packet
        file = streamcodec.open(flipped(stack(), place[at]))
        kept = [index for index in range(70) if index not in lost]
        assert np.array_equal(file[kept], video()[kept])
        which = rf"^pages {lost.start + 1} to {lost.stop}: .*file\[{lost.start}:{lost.stop}\]"
        for key in lost[1], slice(None):
            with pytest.raises(DamagedError, match=which):
                file[key]


def test_a_cut_never_passes_for_a_slice_or_a_page():
    lost, place = group(1)
    file = streamcodec.open(stack()[: place.stop - 1])
    assert np.array_equal(file[: lost.start], video()[: lost.start]) and file.metadata
    pages = streamcodec.open(streamcodec.encode_pages([TINY, TINY])[:-1])
    for read in lambda: file[lost.start], lambda: file[69], lambda: pages[1]:
        with pytest.raises(TruncatedError, match=r"cut.*that is file\["):
            read()


def test_a_group_of_another_shape_is_refused():
    groups = [stack_mode.encode_group(each) for each in (video()[:2], video()[2:4, :9])]
    file = streamcodec.open(b"".join(pack_book(map(PageRecord, groups), group=2)))
    with pytest.raises(StreamError, match="pages 3 to 4: the group differs"):
        file[:]


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (b"", "empty"),
        (b"STC\x03\xe0\x20", "ends inside its head"),
        (b"GIF89a", "not a streamcodec stream"),
        (io.StringIO("STC"), '"rb"'),
        (io.RawIOBase(), "cannot seek"),
        (3, "not int"),
    ],
)
def test_what_is_no_stream_is_refused_at_once(source, cause):
    with pytest.raises(StreamError, match=cause):
        streamcodec.open(source)
