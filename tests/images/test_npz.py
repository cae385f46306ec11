"""Zip files of arrays, honest and otherwise."""

import tracemalloc
import zipfile
from io import BytesIO

import numpy as np
import pytest

import streamcodec
from streamcodec.images.formats import PICTURE_SUFFIXES, SUFFIXES
from streamcodec.images.reading import ImageFile

from .support import DEEP, GRAY, MASK, MASKS, assert_same, npy, npz, read, stored


def zipped(data, method=zipfile.ZIP_DEFLATED, name="a.npy"):
    with zipfile.ZipFile(content := BytesIO(), "w", method) as file:
        file.writestr(name, data)
    return content.getvalue()


class Trap:
    def __reduce__(self):
        return pytest.fail, ("an array was unpickled",)


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
def test_the_pages_of_all_arrays_follow_in_the_order_of_the_file(save):
    stack, rgb = np.array(MASKS), DEEP[..., :3]
    content = npz(
        save, z=GRAY, stack=stack, bands=np.dstack(MASKS), f=np.asfortranarray(stack), a=rgb
    )
    pages = [GRAY, *MASKS * 3, rgb]
    assert_same(stored(content), pages)
    file = ImageFile(content)
    assert_same([file.stored(number).values for number in range(len(pages), 0, -1)], pages[::-1])


def test_arrays_that_are_no_images_are_named_and_never_unpickled():
    content = npz(spacing=np.ones(3), mask=MASK, extra=np.array([[Trap()]]))
    assert_same(stored(content), [MASK])
    assert "left out: spacing, extra" in read(content).loss


def test_a_page_of_a_large_volume_takes_little_memory():
    file = ImageFile(npz(volume=(volume := np.zeros((400, 400, 400), bool))))
    tracemalloc.start()
    page = file.stored(3).values
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert page.shape == (400, 400) and peak < volume.nbytes / 8


def test_damage_anywhere_in_an_array_is_noticed_on_its_first_page():
    content = bytearray(npz(np.savez, stack=np.zeros((40, 30, 30), "u1")))
    content[len(content) // 2] ^= 1
    with pytest.raises(streamcodec.ImageError, match="CRC"):
        read(bytes(content))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (npz(a=np.array([[Trap()]])), "holds no array"),
        (npz(), "holds no array"),
        (zipped(b"text", name="a.txt"), "holds no array"),
        (npz(a=GRAY)[:-30], "damaged"),
        (zipped(npy(GRAY)[:-1]), "too short"),
        (zipped(npy(GRAY) + bytes(10**6)), "more data than its array"),
        (zipped(npy(GRAY), zipfile.ZIP_BZIP2), "uncompressed or deflated"),
        (npz(a=np.zeros((200, 200), bool)), "200x200 pixels is over the limit"),
        (npz(a=np.zeros((99, 30, 30), bool, order="F")), "89,100 pixels at once"),
        (npz(a=np.zeros((101, 1, 1), bool)), "101 pages"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_or_oversized_file_is_refused(content, cause):
    with pytest.raises(streamcodec.StreamcodecError, match=cause):
        ImageFile(content, streamcodec.Limits(max_pixels=10_000, max_pages=100)).page()


def test_the_suffix_counts_in_a_folder_job_but_is_not_among_those_that_are_served():
    assert ".npz" in SUFFIXES - PICTURE_SUFFIXES
