"""What the stored vectors of version 3 hold beside their first picture."""

import numpy as np
import pytest

import streamcodec
from tests.books import stacks
from tests.colour.vectors import PROFILE
from tests.words import support
from tests.words.vectors import NAMES, mask

from .store import FOLDERS


def vector(name):
    (path,) = FOLDERS[3].glob(f"*/accept/{name}.stc")
    return path


def test_words_and_details():
    with streamcodec.open(vector("parts-words")) as book:
        assert [book.words(index) for index in range(len(book))] == support.WORDS
        assert book.metadata == support.DETAILS


def test_every_slice_of_a_stack():
    with streamcodec.open(vector("parts-stack")) as stack:
        assert np.array_equal(stack[:], stacks.video()) and stack.metadata == {"fps": 24}


def test_a_volume_s_axes_and_type():
    with streamcodec.open(vector("parts-volume")) as stack:
        volume = stack.volume()
    assert np.array_equal(volume, stacks.video(5)) and volume.dtype.name == "int16"


@pytest.mark.parametrize("number", [0, 129])
def test_a_page_by_its_name(number):
    with streamcodec.open(vector("parts-names")) as masks:
        assert np.array_equal(masks[NAMES[number]], mask(number))


def test_a_profile():
    assert streamcodec.icc_profile(vector("colour-profile").read_bytes()) == PROFILE
