"""The cost of a page does not grow with its file, and a file may change while it is read."""

import gc
import os
import tracemalloc
from io import BytesIO

import numpy as np
import pytest
import tifffile
from PIL import Image, ImageSequence

from streamcodec.images.content import FileChangedError, FileContent, open_content
from streamcodec.images.reading import ImageFile
from streamcodec.images.writing import image_file, join_tiffs
from tests.product.support import saved

from .support import DEEP, GRAY, MASK, assert_same, netpbm, npy, stored, tiff

NOISE = np.random.default_rng(0).random((30, 300, 400)) < 0.5


def scans(compression):
    first, *others = map(Image.fromarray, NOISE)
    return saved(first, "TIFF", save_all=True, append_images=others, compression=compression)


FILES = {
    "raw tiff": lambda: scans("raw"),
    "g4 tiff": lambda: scans("group4"),
    "lzw tiff": lambda: scans("tiff_lzw"),
    "imagej stack": lambda: tiff(NOISE.astype("u1"), imagej=True, truncate=True),
    "pbm": lambda: b"".join(map(netpbm, NOISE)),
    "npy": lambda: npy(NOISE),
}


@pytest.fixture(params=FILES)
def path(request, tmp_path):
    (tmp_path / "a").write_bytes(FILES[request.param]())
    return tmp_path / "a"


def test_one_page_is_read_without_the_others(path, monkeypatch):
    sizes, read = [], FileContent._read
    monkeypatch.setattr(FileContent, "_read", lambda *given: sizes.append(given[2]) or read(*given))
    file = ImageFile(open_content(path))
    assert file.page_count == len(NOISE) and np.array_equal(file.page(17).picture, NOISE[16])
    assert 0 < sum(sizes) < 2 * path.stat().st_size / len(NOISE)


def test_no_copy_of_a_file_waits_for_the_garbage_collector(path):
    ImageFile(path.read_bytes()).page(2)  # which imports the reader
    gc.disable()
    tracemalloc.start()
    try:
        for number in range(1, 6):
            ImageFile(path.read_bytes()).page(number)
        kept, _ = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
        gc.enable()
    assert kept < path.stat().st_size / 2


def test_a_file_that_shrinks_gives_an_error(path):
    file = ImageFile(content := open_content(path))
    os.truncate(path, len(content) // 2)
    with pytest.raises(FileChangedError, match="became shorter"):
        file.page(len(NOISE))
    with pytest.raises(FileChangedError, match="became shorter"):
        content[-10:]


def test_a_file_that_is_rewritten_gives_an_error(path):
    os.utime(path, (0, 0))
    file = ImageFile(open_content(path))
    path.write_bytes(path.read_bytes()[::-1])
    with pytest.raises(FileChangedError, match="changed while"):
        file.page(3)


class CountingFile(BytesIO):
    calls = 0

    def seek(self, *where):
        self.calls += 1
        return super().seek(*where)


def test_joining_tiffs_takes_the_same_work_for_each_page():
    def seeks(pages):
        file = CountingFile()
        assert join_tiffs(file, [image_file(MASK, "tif")] * pages) == pages
        return file.calls

    assert seeks(200) <= 11 * seeks(20)


def test_other_readers_read_a_joined_tiff():
    pages = [MASK, GRAY, NOISE.reshape(-1, 400), DEEP[..., 0], GRAY[:1, :1]]
    join_tiffs(file := BytesIO(), [image_file(page, "tif", (204, 98)) for page in pages])
    assert_same(stored(file.getvalue()), pages)
    gray = tifffile.TiffFile(file, offset=0).pages[1:4:2]  # older releases lack the others' G4
    assert_same([page.asarray() for page in gray], pages[1:4:2])
    for frame, page in zip(ImageSequence.Iterator(Image.open(file)), pages, strict=True):
        assert np.array_equal(frame, page) and frame.info["dpi"] == (204, 98)
