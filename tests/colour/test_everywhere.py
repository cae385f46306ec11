"""Colour and scan mode in the commands, the server, the terminal and Pillow."""

import json
from io import BytesIO, StringIO

import numpy as np
import pytest
from PIL import Image
from rich.console import Console

import streamcodec
from streamcodec.cli.main import main
from streamcodec.encoding.heuristics import looks_flat
from streamcodec.images.stored import Stored
from streamcodec.protocol import Error
from streamcodec_client import stream
from streamcodec_client.terminal import show
from streamcodec_server import Server
from streamcodec_server.store.modes import keeping_mode
from tests.product.support import Get, data_of, peer, saved
from tests.scan.pages import inked, page, print_of

from .pictures import photo, profile, tagged

ICC = profile(200)


@pytest.mark.parametrize("mode", ["colour", "scan"])
@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_pillow_saves_and_opens_every_kind(mode, channels):
    image, icc = (
        Image.fromarray(page(30, 40, channels)),
        profile(200, b"RGB " if channels > 2 else b"GRAY"),
    )
    image.info["icc_profile"] = icc
    with Image.open(BytesIO(saved(image, "STC", mode=mode))) as opened:
        assert (opened.mode, opened.info["icc_profile"]) == (image.mode, icc)
        assert np.array_equal(opened, image) and opened.tobytes() == image.tobytes()


@pytest.mark.parametrize("suffix", ["png", "tif"])
def test_a_book_comes_back_with_its_colours_and_profile(tmp_path, suffix):
    pages = [tagged(page(), ICC), tagged(photo(), ICC)]
    (tmp_path / "a.stc").write_bytes(streamcodec.encode_pages(pages, mode="exact"))
    assert (
        main(
            ["decode", str(tmp_path / "a.stc"), "-o", str(tmp_path / f"b.{suffix}"), "--threads=1"]
        )
        == 0
    )
    with Image.open(tmp_path / ("b.tif" if suffix == "tif" else "b-2.png")) as image:
        image.seek(int(suffix == "tif"))
        assert np.array_equal(image, photo()) and image.info["icc_profile"] == ICC


def test_a_format_without_profiles_says_so(tmp_path, capsys):
    (tmp_path / "a.stc").write_bytes(streamcodec.encode(tagged(photo(), ICC), "colour"))
    assert main(["decode", str(tmp_path / "a.stc"), "-o", str(tmp_path / "a.ppm")]) == 0
    assert "cannot keep the ICC profile" in capsys.readouterr().err


def test_compare_and_verify_see_a_change_of_hue_alone(tmp_path, capsys):
    picture = np.full((10, 10, 3), (100, 100, 100), np.uint8)
    (stored := tmp_path / "a.stc").write_bytes(streamcodec.encode(picture, "colour"))
    picture[3, 4] = 100, 100, 103  # which has the same gray
    (source := tmp_path / "a.png").write_bytes(saved(picture))
    assert main(["compare", str(source), str(stored), "--json", "-o", str(tmp_path / "d.png")]) == 0
    figures = json.loads(capsys.readouterr().out)
    assert figures["peak_error"] == 3 and figures["rmse"] == pytest.approx(np.sqrt(9 / 300))
    assert np.argwhere(np.ptp(Image.open(tmp_path / "d.png"), axis=2)).tolist() == [[3, 4]]
    assert main(["verify", str(source), str(stored)]) == 1


@pytest.mark.parametrize(("settings", "query"), [({}, "?mode=exact"), ({"mode": "exact"}, "")])
async def test_the_server_keeps_colours_for_those_who_can_read_them(tmp_path, settings, query):
    (tmp_path / "a.png").write_bytes(saved(photo(), icc_profile=ICC))
    console = Console(
        file=StringIO(),
        force_terminal=True,
        color_system="truecolor",
        width=45,
        height=40,
        no_color=False,
    )
    async with Server(tmp_path, port=0, **settings) as server:
        last = await show(stream(f"{server.url}/a.png{query}"), console)
        async with peer(f"{server.url}/a.png{query}") as client:
            older = data_of(await client.ask(Get(1, max_format=2)))
    assert np.array_equal(last.image, photo()) and last.icc_profile == ICC
    assert "2;{};{};{}".format(*photo()[10, 10]) in console.file.getvalue()
    with pytest.warns(streamcodec.ConversionWarning):
        assert older == streamcodec.encode(Image.fromarray(photo()))


async def test_release_2_gets_gray_as_before_or_a_clear_error(tmp_path):
    (tmp_path / "a.png").write_bytes(saved(photo()))
    (tmp_path / "b.stc").write_bytes(streamcodec.encode(page(), "scan"))
    async with Server(tmp_path, port=0) as server, peer(server.url) as client:
        assert streamcodec.info(data_of(await client.ask(Get(1, "a.png")))).mode == "gray"
        (refusal,) = await client.ask(Get(2, "b.stc", max_format=2))
    assert isinstance(refusal, Error) and "upgrade streamcodec" in refusal.message


def smooth_page(channels):
    colours = inked(np.pad(print_of(200, 300), 100), paper=(255, 255, 255))
    edges = (colours < 254) * np.random.default_rng(0).integers(-3, 4, colours.shape)
    picture = (colours + edges).clip(0, 255).astype(np.uint8)
    return picture if channels == 3 else picture[..., 1]


def many_regions():
    colours = np.random.default_rng(0).integers(256, size=(40, 40, 3), dtype=np.uint8)
    return colours.repeat(8, 0).repeat(8, 1)


@pytest.mark.parametrize(
    ("picture", "mode"),
    [(smooth_page(3), "scan"), (smooth_page(1), "scan"), (many_regions(), "labels")],
)
def test_the_server_tells_a_scan_of_smooth_paper_from_a_label_map(picture, mode):
    assert looks_flat(picture) and keeping_mode(Stored(picture)) == mode


@pytest.mark.parametrize(("query", "mode"), [("view", "colour"), ("exact", "labels")])
async def test_a_deep_photograph_is_viewed_in_its_grays_and_a_deep_map_as_labels(
    tmp_path, query, mode
):
    (tmp_path / "a.png").write_bytes(saved(photo()[..., 1].astype(np.uint16) * 256))
    (tmp_path / "b.png").write_bytes(saved(many_regions()[..., 1].astype(np.uint16) * 256))
    async with Server(tmp_path, port=0) as server, peer(f"{server.url}/?mode={query}") as client:
        replies = [await client.ask(Get(1, name, max_format=3)) for name in ("a.png", "b.png")]
    assert [streamcodec.info(data_of(each)).mode for each in replies] == [mode, "labels"]


@pytest.mark.parametrize("name", ["CMYK.jpg", "CMYK.tif", "CMYK.jp2", "LAB.tif", "YCbCr.tif"])
def test_another_colour_space_is_a_conversion_that_verify_does_not_pass(tmp_path, capsys, name):
    source, space = tmp_path / name, name[:-4]
    Image.fromarray(photo()).convert(space).save(source)
    assert main(["encode", str(source), "--mode", "exact"]) == 0
    assert f"{space} colours were converted to RGB" in capsys.readouterr().err
    assert main(["verify", str(source), str(source.with_suffix(".stc"))]) == 1
    assert f"{space} colours were converted to RGB" in capsys.readouterr().err
