"""Scan mode through the public interface: the master, the reading copy, and the options."""

import json

import numpy as np
import pytest

import streamcodec
from streamcodec import Limits, OptionError
from streamcodec.cli.main import main
from tests.colour.pictures import errors, photo, profile, tagged

from .pages import PAPER, layers_of, page, photograph, with_grain


def reading_copy(picture, **options):
    return streamcodec.encode(picture, "scan", preset="reading", **options)


def half_blank():
    picture = page(64, 190).copy()
    picture[:, 80:] = PAPER
    return picture


@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_a_page_comes_back_exact(channels):
    picture = page(61, 131, channels)
    data = streamcodec.encode(picture, "scan")
    assert layers_of(data).mask.any()
    assert np.array_equal(streamcodec.decode(data), picture)
    assert streamcodec.info(data).ending == "exact"


@pytest.mark.parametrize("shape", [(1, 1, 3), (1, 90, 3), (90, 1), (2, 2), (5, 7, 4), (40, 33, 3)])
@pytest.mark.parametrize("ink", [0, 0.03, 0.5, 1])
def test_dots_of_any_size_come_back_exact(shape, ink):
    rng = np.random.default_rng(1)
    picture = rng.integers(240, 256, shape, np.uint8)
    picture[rng.random(shape[:2]) < ink] -= 230
    assert np.array_equal(streamcodec.decode(streamcodec.encode(picture, "scan")), picture)
    assert streamcodec.decode(reading_copy(picture)).shape == shape


def test_every_prefix_decodes_alike_whole_and_byte_by_byte():
    data, decoder = reading_copy(page(40, 60)), streamcodec.Decoder()
    for end in range(1, len(data) + 1):
        decoder.feed(data[end - 1 : end])
        if decoder.header and end % 3 == 0:
            assert np.array_equal(decoder.image(), streamcodec.decode(data[:end])), end
    assert decoder.complete


@pytest.mark.parametrize(
    ("picture", "options"),
    [
        (page(), {}),
        (page(channels=1), {}),
        (half_blank(), {"tile_size": 96}),
        (photo(), {}),
        (tagged(page(), profile(100)), {}),
        (tagged(page(), profile(3000)), {}),
    ],
)
def test_truncate_makes_the_reading_copy_from_a_master(picture, options):
    master = streamcodec.encode(picture, "scan", **options)
    copy, level = reading_copy(picture, **options), streamcodec.info(master).reading_level
    assert streamcodec.truncate(master, level) == copy == streamcodec.truncate(copy, level)
    assert np.array_equal(streamcodec.decode(copy), streamcodec.decode(master, level))
    assert streamcodec.info(copy).ending == "lossy"
    assert streamcodec.icc_profile(copy) == streamcodec.icc_profile(master)


def test_any_other_cut_is_a_prefix():
    master = streamcodec.encode(page(), "scan")
    ends = [level.end for level in streamcodec.info(master).levels]
    for level in 3, 5:
        assert streamcodec.truncate(master, level) == master[: ends[level]]
    assert streamcodec.truncate(master, 4, ends[4] - 1) == master[: ends[4] - 1]


def test_truncate_makes_reading_copies_of_a_book():
    pages = [page(), page(60, 90, 1)]
    copy = streamcodec.truncate(streamcodec.encode_pages(pages, mode="scan"), 4)
    assert copy == streamcodec.encode_pages(pages, mode="scan", preset="reading")


def test_the_command_names_the_reading_level(tmp_path, capsys):
    (path := tmp_path / "page.stc").write_bytes(streamcodec.encode(page(), "scan"))
    main(["info", str(path)])
    assert "reading copy ends with level 4; truncate --level 4" in capsys.readouterr().out
    main(["info", "--json", str(path)])
    assert json.loads(capsys.readouterr().out)["reading_level"] == 4
    assert streamcodec.info(streamcodec.encode(photo(), "colour")).reading_level is None


def test_tiles_with_and_without_ink_give_their_regions():
    data = streamcodec.encode(picture := half_blank(), "scan", tile_size=96)
    assert np.array_equal(streamcodec.decode(data, region=(70, 9, 50, 30)), picture[9:39, 70:120])
    for level in 1, 4:
        part = streamcodec.decode(data, level, region=(70, 9, 50, 30))
        assert np.array_equal(part, streamcodec.decode(data, level)[9:39, 70:120])


@pytest.mark.parametrize("picture", [with_grain(photograph(300, 300)), photo(), photo(channels=1)])
def test_a_page_without_text_is_colour_mode_and_one_byte(picture):
    scan, colour = (streamcodec.encode(picture, mode) for mode in ("scan", "colour"))
    assert len(scan) <= len(colour) + 2  # the byte may lengthen a packet's length
    assert np.array_equal(streamcodec.decode(scan, 3), streamcodec.decode(colour, 3))


def test_an_opaque_page_is_opaque_at_every_level():
    data = reading_copy(page(channels=4))
    assert all((streamcodec.decode(data, level)[..., 3] == 255).all() for level in range(5))


def test_max_error_bounds_every_sample():
    data = streamcodec.encode(picture := page(), "scan", max_error=3)
    assert errors(streamcodec.decode(data), picture).max() == 3
    assert len(data) < 0.6 * len(streamcodec.encode(picture, "scan"))


@pytest.mark.parametrize("budget", [20, 60, 300, 700, 3000])
def test_max_bytes_gives_a_complete_stream_as_good_as_the_cut(budget):
    data = streamcodec.encode(picture := page(), "scan", max_bytes=budget)
    cut = streamcodec.encode(picture, "scan")[: budget - 4]
    assert budget - 4 <= len(data) <= budget and streamcodec.info(data).ending == "lossy"
    ours, theirs = (errors(streamcodec.decode(each), picture).mean() for each in (data, cut))
    assert ours <= 1.03 * theirs


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"preset": "reading", "max_error": 2}, "max_error does not apply to the reading preset"),
        ({"threshold": 0.1}, "threshold does not apply to scan mode"),
        ({"max_error": 1, "max_bytes": 900}, "give one"),
        ({"format": 2}, "format 2 has no scan mode"),
    ],
)
def test_an_option_that_does_not_apply_is_refused(options, message):
    with pytest.raises(OptionError, match=message):
        streamcodec.encode(page(), "scan", **options)


def test_strict_limits_accept_a_page():
    data = streamcodec.encode(picture := page(), "scan")
    assert np.array_equal(streamcodec.decode(data, limits=Limits.strict()), picture)
