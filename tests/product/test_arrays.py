import numpy as np
import pytest
from PIL import Image

import streamcodec
from streamcodec.images.arrays import as_picture


def test_the_layout_of_an_array_does_not_change_the_bytes(picture, data):
    read_only = picture.copy()
    read_only.flags.writeable = False
    for image in (
        np.asfortranarray(picture),
        np.repeat(picture, 2, axis=1)[:, ::2],
        picture[::-1].copy()[::-1],
        read_only,
        Image.fromarray(picture),
        np.asarray(Image.fromarray(picture)),  # its True is the byte 255
        picture.tolist(),
    ):
        assert streamcodec.encode(image) == data


@pytest.mark.parametrize(
    ("dtype", "dark", "light"),
    [("u1", 0, 1), ("u1", 254, 255), (">u2", 256, 512), ("i8", -7, -3), ("f4", 0.25, 0.5)],
)
def test_two_values_are_bilevel_and_the_lighter_is_white(picture, dtype, dark, light):
    result = as_picture(np.where(picture, light, dark).astype(dtype))
    assert result.dtype == bool and np.array_equal(result, picture)


def test_one_value_is_black_only_if_it_is_zero():
    assert [as_picture([[value]]).item() for value in (0, 1, 255)] == [False, True, True]


@pytest.mark.parametrize("dtype", ["u1", "u2", "i8", "f8"])
def test_whole_values_up_to_255_stay_as_they_are(dtype):
    result = as_picture(np.array([[0, 3, 200]], dtype))
    assert (result.dtype, result.tolist()) == (np.uint8, [[0, 3, 200]])


@pytest.mark.parametrize(
    "values",
    [[0, 13107, 65535], [0, 819, 4095], [0, 0.2, 1], [-100, 0, 400]],
    ids=["16 bits", "12 bits", "fractions", "signed"],
)
def test_other_values_are_scaled_with_a_warning(values):
    with pytest.warns(streamcodec.ConversionWarning, match="scaled to 8 bits"):
        assert as_picture([values]).tolist() == [[0, 51, 255]]


@pytest.mark.parametrize(
    ("image", "cause"),
    [
        (np.array([[0, 1, np.nan]]), "NaN"),
        (np.array([[0, np.inf]]), "infinity"),
        (np.zeros((0, 5)), r"shape \(0, 5\)"),
        (np.zeros(5), r"shape \(5,\)"),
        (np.zeros((4, 4, 3)), "fromarray"),
        (np.zeros((4, 4), complex), "not complex"),
        ([[1, 0], [1]], "differ in length"),
        ("scan.png", "not str"),
        (None, "not NoneType"),
        (Image.new("1", (0, 3)), "empty"),
    ],
)
def test_what_is_no_image_gets_a_clear_error(image, cause):
    with pytest.raises(streamcodec.ImageError, match=cause):
        streamcodec.encode(image)
