"""What the JavaScript `Decoder` promises beside its pixels."""

import shutil

import numpy as np
import pytest

import streamcodec
from streamcodec.errors import DamagedError, OptionError, StreamError, TruncatedError
from tests.cutset.pictures import drawing

from .node import WEB, as_bytes, node_process, rows_of
from .streams import MODES, assert_as_in_python, header_size, stream


@pytest.fixture
def tiled():
    """Six tiles, of which the blank ones end early."""
    picture = drawing(70, 131)
    picture[:, 90:] = True
    return streamcodec.Encoder(picture, mode="cutset", tile_size=64, dpi=(204, 97.79))


def packets_by_tile(encoder):
    data = encoder.stream()
    first, *others = encoder.packets()
    tiles = {0: first[header_size(data) :]}
    for packet in others:
        tiles[packet.tile] = tiles.get(packet.tile, b"") + packet
    return data[: header_size(data)], tiles


def test_the_header_and_the_milestones_are_pythons(node, tiled):
    data, decoder = tiled.stream(), node.decoder()
    assert decoder.call("header") is None
    events = [event for byte in data for event in decoder.feed(bytes([byte]))]
    ends = [level.end for level in streamcodec.info(data).levels]
    assert events == [
        {"type": "header"},
        *({"type": "level", "level": level, "end": end} for level, end in enumerate(ends)),
        {"type": "end", "end": len(data)},
    ]
    assert decoder.call("header") == {
        **{"width": 131, "height": 70, "mode": "cutset", "preset": "default", "blockSize": 32},
        **{"tileSize": 64, "lossy": False, "parameter": 0, "dpi": [204, 97.79]},
        **{"format": data[3], "size": header_size(data)},
    }
    state = [decoder.call(name) for name in ("level", "complete", "bytesReceived")]
    assert state == [len(ends) - 1, True, len(data)]


def test_there_is_no_image_before_the_header(node):
    with pytest.raises(TruncatedError, match="inside its header, after 5 bytes"):
        node.decode(stream("cutset", 9, 9)[:5])


@pytest.mark.parametrize("mode", MODES)
def test_a_region_is_that_part_of_the_image(node, mode):
    data = stream(mode, 70, 131, tile_size=64)[:-90]
    region = {"x": 50, "y": 33, "width": 80, "height": 35}
    assert_as_in_python(node.decode(data, region=region), data, region=region.values())


def test_one_decoder_can_switch_smoothing(node):
    data = stream("cutset", 70, 131)
    data = data[: len(data) // 3]
    decoder = node.decoder(data)
    assert not np.array_equal(decoder.image(), decoder.image(smooth=False))
    for smooth in (False, True):
        assert_as_in_python(decoder.image(smooth=smooth), data, smooth=smooth)


def test_tiles_can_be_fed_in_any_order(node, tiled):
    head, tiles = packets_by_tile(tiled)
    whole = as_bytes(streamcodec.decode(tiled.stream()))
    decoder, events = node.decoder(head), []
    for start in range(0, len(tiles[1]), 7):
        assert decoder.call("feedTile", 1, tiles[1][start : start + 7]) == []
    assert [tile["complete"] for tile in decoder.call("tiles")] == [n == 1 for n in range(6)]
    assert np.array_equal(decoder.image()[:64, 64:128], whole[:64, 64:128])
    for tile in (5, 0, 3, 2, 4):
        events += decoder.call("feedTile", tile, tiles[tile])
    levels = len(streamcodec.info(tiled.stream()).levels)
    assert [event.get("level") for event in events] == [*range(levels), None]
    assert decoder.call("complete")
    assert np.array_equal(decoder.image(), whole)


def test_a_packet_belongs_to_its_tile(node, tiled):
    head, tiles = packets_by_tile(tiled)
    with pytest.raises(DamagedError, match="level 0 of tile 0 is damaged"):
        node.decoder(head).call("feedTile", 0, tiles[1])


def test_a_decoder_is_fed_one_way_only(node, tiled):
    head, tiles = packets_by_tile(tiled)
    with pytest.raises(OptionError, match="go on with feed"):
        node.decoder(tiled.stream()[:40]).call("feedTile", 1, tiles[1])
    decoder = node.decoder(head)
    decoder.call("feedTile", 1, tiles[1])
    with pytest.raises(OptionError, match="go on with feedTile"):
        decoder.feed(tiles[0])


@pytest.mark.parametrize("mode", MODES)
def test_render_tile_reports_every_row_that_changed(node, mode):
    data, decoder = stream(mode, 420, 70), node.decoder()
    copy, heights, step = np.full((420, 70), 7, np.uint8), [], max(len(data) // 100, 12)
    for start in range(0, len(data), step):
        decoder.feed(data[start : start + step])
        picture = decoder.image()
        drawn = decoder.call("renderTile", 0)
        rows = slice(drawn["top"], drawn["bottom"])
        copy[rows] = rows_of(drawn)[rows]
        assert np.array_equal(copy, picture)
        heights.append(rows.stop - rows.start)
    assert mode == "gray" or np.median(heights) < 420 / 2
    again = decoder.call("renderTile", 0, {"grid": mode != "cutset"})
    assert (again["top"], again["grid"]) == (again["bottom"], None)


def test_the_grid_marks_pixels_that_are_known(node):
    picture, data, decoder = as_bytes(drawing(200, 75)), stream("cutset", 200, 75), node.decoder()
    y, x = np.indices(picture.shape)
    lines = (y % 32 == 0) | (x % 32 == 0) | (y == 199) | (x == 74)
    level_0, counts = streamcodec.info(data).levels[0].end, []
    for end in sorted({header_size(data), level_0, *range(20, len(data), 20), len(data)}):
        decoder.feed(data[decoder.call("bytesReceived") : end])
        drawn = decoder.call("renderTile", 0, {"smooth": False, "grid": True})
        known = rows_of(drawn, "grid") == 1
        assert np.array_equal(rows_of(drawn)[known], picture[known])
        assert end != level_0 or np.array_equal(known, lines)
        counts.append(known.sum())
    assert counts == sorted(counts)
    assert counts[0] == 0
    assert counts[-1] > 3 * lines.sum()


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (("feed", "text"), StreamError, "not string"),
        (("renderTile", 1), OptionError, "from 0 to 0, not 1"),
        (("feedTile", -1, b""), OptionError, "from 0 to 0, not -1"),
        (("image", {"region": {"x": 0, "y": 0}}), OptionError, "whole numbers"),
        (("image", {"region": {"x": 5, "y": 0, "width": 5, "height": 1}}), OptionError, "leaves"),
        (("new", {"maxPixels": 0}), OptionError, "maxPixels must be"),
    ],
)
def test_a_bad_argument_is_named(node, call, error, message):
    with pytest.raises(error, match=message):
        node.decoder(stream("cutset", 9, 9)).call(*call)


@pytest.mark.parametrize(("mode", "preset"), [("gray", "full-range"), ("halftone", "two-pass")])
def test_the_papers_presets_of_other_modes_are_refused_by_name(node, mode, preset):
    with pytest.raises(streamcodec.UnsupportedError, match=f"the {preset} preset of {mode} mode"):
        node.decoder(streamcodec.Header(9, 9, mode, preset).pack())


def test_bytes_are_kept_until_their_mode_is_loaded():
    data = stream("cutset", 35, 43)
    with node_process(WEB / "codec/decoder.js") as node:
        decoder = node.decoder(data)
        assert decoder.call("complete")
        with pytest.raises(OptionError, match="cutset mode is not loaded"):
            decoder.image()
        with pytest.raises(OptionError, match="mode must be one of cutset, colour, gray"):
            node.call("loadMode", "video")
        node.call("loadMode", "cutset")
        assert_as_in_python(decoder.image(), data)


def test_a_decoder_fetches_only_what_its_stream_needs():
    paper, usual = stream("cutset-progressive", 35, 43), stream("cutset", 35, 43)
    with node_process(WEB / "codec/decoder.js") as node:
        first, second = node.decoder(paper), node.decoder(usual)
        assert first.call("drawableLevels") == 0
        assert first.image(partial=True).shape == (35, 43)
        assert [first.call("loadNext"), first.call("loadNext")] == [True, False]
        assert_as_in_python(first.image(), paper)
        assert second.call("drawableLevels") == 0
        while second.call("loadNext"):
            pass
        assert_as_in_python(second.image(), usual)


@pytest.mark.parametrize(
    ("block_size", "files_of_levels"),
    [(32, "0 1 2 3 4 4"), (16, "0 2 3 4 4"), (8, "02 3 4 4"), (4, "03 4 4"), (2, "04 4"), (1, "0")],
)
def test_a_level_of_version_2_needs_only_its_own_weights(tmp_path, block_size, files_of_levels):
    """The decoder is a copy without version 1, to which each file is added when it is due."""
    lacking = shutil.ignore_patterns("*.weights", "version1", "first-order.js")
    shutil.copytree(WEB / "codec", tmp_path / "codec", ignore=lacking)
    shutil.copy(WEB / "package.json", tmp_path)
    data, folder = (
        stream("cutset", 70, 90, block_size=block_size),
        "codec/modes/cutset/models/version2",
    )
    with node_process(tmp_path / "codec/decoder.js") as node:
        decoder = node.decoder()
        levels = streamcodec.info(data).levels
        for level, files in zip(levels, files_of_levels.split(), strict=True):
            for number in files:
                shutil.copy(WEB / folder / f"cutset-{number}.weights", tmp_path / folder)
            decoder.feed(data[decoder.call("bytesReceived") : level.end])
            while decoder.call("loadNext"):
                pass
            assert_as_in_python(decoder.image(), data[: level.end])


def test_the_sketch_is_drawn_before_any_mode_has_arrived():
    data = stream("halftone", 70, 131, tile_size=64)
    with node_process(WEB / "codec/decoder.js") as node:
        decoder = node.decoder(data)
        shown = decoder.call("drawableBytes")
        assert header_size(data) + 2 < shown < streamcodec.info(data).levels[0].end
        assert_as_in_python(decoder.image(partial=True), data[:shown])
        assert decoder.call("loadNext")
        assert_as_in_python(decoder.image(), data)
