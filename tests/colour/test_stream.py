"""Colour mode through `encode` and `decode`."""

from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

import streamcodec
from streamcodec import DamagedError, Header, LimitError, Limits, OptionError, StreamError
from streamcodec.container.packets import Payload, join_tiles

from .pictures import errors, photo, profile, tagged

PHOTO = photo(40, 70)
CORNERS = np.array(np.unravel_index(np.random.default_rng(0).integers(8, size=(9, 11)), (2,) * 3))
PICTURES = {
    "photo": PHOTO,
    "alpha": photo(channels=4),
    "gray and alpha": photo(channels=2),
    "gray": photo(channels=1),
    "one pixel": PHOTO[:1, :1],
    "a row": PHOTO[:1],
    "a column, strided": PHOTO[::-1, 3:4, ::-1],
    "flat": np.full((9, 9, 4), (255, 0, 7, 255), np.uint8),
    "noise": np.random.default_rng(0).integers(256, size=(33, 35, 3), dtype=np.uint8),
    "the corners of the cube": (255 * CORNERS.transpose(1, 2, 0)).astype(np.uint8),
    "posterised": PHOTO // 16 * 17,
}


def encode(picture=PHOTO, **options):
    return streamcodec.encode(picture, "colour", threads=1, **options)


@pytest.fixture(scope="module")
def data():
    return encode()


@pytest.mark.parametrize("name", PICTURES)
def test_a_picture_comes_back_exactly(name):
    data = encode(PICTURES[name])
    decoded, found = streamcodec.decode(data), streamcodec.info(data)
    assert decoded.dtype == np.uint8 and np.array_equal(decoded, PICTURES[name])
    assert (found.mode, found.format, found.ending) == ("colour", 3, "exact")


def test_color_is_another_spelling_and_a_pillow_image_will_do(data):
    assert streamcodec.encode(Image.fromarray(PHOTO), mode="color") == data


def test_a_palette_and_a_colour_key_become_channels():
    image = Image.fromarray(PHOTO).quantize(8)
    image.info["transparency"] = 2
    assert np.array_equal(streamcodec.decode(encode(image)), np.asarray(image.convert("RGBA")))


def test_deep_samples_are_scaled_with_a_warning_that_names_exact():
    with pytest.warns(streamcodec.ConversionWarning, match="scaled to 8 bits.*--mode exact"):
        assert np.array_equal(streamcodec.decode(encode(PHOTO * np.uint16(257))), PHOTO)


def test_it_takes_fewer_bytes_than_its_channels_in_gray_mode(data):
    apart = sum(len(streamcodec.encode(PHOTO[..., channel], "gray")) for channel in range(3))
    assert len(data) < 0.9 * apart


def test_a_posterised_picture_pays_nothing_for_the_levels_that_it_lacks():
    assert len(encode(PHOTO // 4 * 4)) < 1.1 * len(encode(PHOTO // 4))


def test_every_channel_improves_from_level_to_level(data):
    ends = [end for _, end in streamcodec.info(data).levels]
    squares = [(errors(streamcodec.decode(data[:end]), PHOTO) ** 2).mean((0, 1)) for end in ends]
    assert (np.diff(squares[1:], axis=0) < 0).all() and (squares[4] < squares[1] / 4).all()


def test_a_decoder_that_is_fed_in_pieces_shows_what_each_cut_decodes_to(data):
    decoder, start = streamcodec.Decoder(threads=1), streamcodec.info(data).header_size
    cuts = [*range(start, 80, 3), *range(80, len(data), 211), len(data)]
    for done, cut in zip([0, *cuts], cuts, strict=False):
        decoder.feed(data[done:cut])
        assert np.array_equal(decoder.image(), streamcodec.decode(data[:cut])), cut


@pytest.mark.parametrize("name", ["photo", "alpha", "noise"])
@pytest.mark.parametrize("max_error", [1, 6, 255])
def test_no_channel_is_off_by_more_than_max_error(name, max_error):
    data = encode(PICTURES[name], max_error=max_error)
    assert errors(streamcodec.decode(data), PICTURES[name]).max() <= max_error
    assert len(data) < 0.9 * len(encode(PICTURES[name])) and streamcodec.info(data).lossy


@pytest.mark.parametrize("tile_size", [None, 32])
def test_a_budget_is_kept_and_used(tile_size):
    data = encode(max_bytes=900, tile_size=tile_size)
    assert 880 <= len(data) <= 900 and streamcodec.info(data).ending == "lossy"
    assert errors(streamcodec.decode(data), PHOTO).mean() < 5


def test_options_of_other_modes_are_refused():
    for options in {"threshold": 0.1}, {"max_error": 1, "max_bytes": 99}, {"preset": "reading"}:
        with pytest.raises(OptionError):
            encode(**options)


def test_a_region_of_a_tiled_picture_is_its_part():
    data = encode(tile_size=32)
    assert np.array_equal(streamcodec.decode(data, region=(30, 5, 20, 30)), PHOTO[5:35, 30:50])
    assert b"".join(streamcodec.Encoder(PHOTO, mode="colour", tile_size=32).packets()) == data


def test_damage_is_noticed_and_the_levels_before_it_stay(data):
    end = streamcodec.info(data).levels[3].end
    decoder = streamcodec.Decoder()
    with pytest.raises(DamagedError, match="level 4"):
        decoder.feed(data[: end + 9] + bytes([data[end + 9] ^ 4]) + data[end + 10 :])
    assert np.array_equal(decoder.image(), streamcodec.decode(data[:end]))


def test_a_round_waits_for_the_work_budget_and_a_tile_that_ends_without_it_is_refused(data):
    tight = Limits(max_work=1)
    assert (streamcodec.decode(data[:100], limits=tight) == 128).all()
    assert np.array_equal(streamcodec.decode(data, limits=Limits(max_work=2)), PHOTO)
    header = Header(2000, 2000, "colour", format=3, channels=3)
    with pytest.raises(StreamError, match="before its last round"):
        streamcodec.decode(join_tiles(header, [[Payload(b"", True)]]))
    levels = len(streamcodec.info(encode(np.zeros((1, 2000, 3), np.uint8))).levels)
    empty = [Payload(b"", level == levels - 1) for level in range(levels)]
    with pytest.raises(LimitError, match="max_seconds"):
        streamcodec.decode(join_tiles(header, [empty]), limits=Limits.strict())


@pytest.mark.parametrize("tile_size", [None, 32])
def test_a_profile_comes_after_the_first_picture_and_changes_no_pixel(tile_size):
    plain, icc = encode(tile_size=tile_size), profile(100)
    data = encode(tagged(PHOTO, icc), tile_size=tile_size)
    first, plain_first = (streamcodec.info(each).levels[0].end for each in (data, plain))
    assert first - plain_first <= 2 and streamcodec.icc_profile(data[:first]) is None
    assert streamcodec.icc_profile(data[: len(data) * 3 // 4]) == icc
    assert streamcodec.icc_profile(plain) is None
    decoder = streamcodec.Decoder()
    for start in range(0, len(data), 37):
        decoder.feed(data[start : start + 37])
    assert decoder.icc_profile == icc and np.array_equal(decoder.image(), PHOTO)


def test_a_large_profile_comes_last_and_one_for_other_channels_not_at_all():
    data = encode(tagged(PHOTO, icc := profile(9000)))
    assert streamcodec.icc_profile(data) == icc and streamcodec.info(data).levels[-2].end < 4000
    assert streamcodec.icc_profile(encode(tagged(PHOTO, profile(space=b"CMYK")))) is None


def test_a_profile_counts_towards_a_budget_or_is_dropped_with_a_warning():
    data = encode(image := tagged(PHOTO, profile()), max_bytes=1500)
    assert 1470 <= len(data) <= 1500 and streamcodec.icc_profile(data) == profile()
    with pytest.warns(streamcodec.ConversionWarning, match="ICC profile"):
        assert len(encode(image, max_bytes=700)) <= 700


def test_a_forged_profile_is_a_stream_error():
    header = Header(1, 1, "colour", format=3, channels=3, profile_size=5)
    with pytest.raises(StreamError, match="cannot be inflated"):
        streamcodec.icc_profile(join_tiles(header, [[Payload(b"no zlib", True)]]))
    with pytest.raises(StreamError, match="too short"):
        streamcodec.decode(join_tiles(replace(header, profile_size=9), [[Payload(b"1234", True)]]))
