"""`streamcodec compare`, and the flags of gray mode that it can check."""

import json

import numpy as np
import pytest

import streamcodec

from .support import blobs, pixels, save_pages, saved


def test_a_stream_equals_its_image(command):
    result = command("compare image.png stored.stc")
    assert (result.status, result.errors) == (0, [])
    assert "error rate    0.0000%\n" in result.output
    assert "PSNR          inf dB\n" in result.output
    assert json.loads(command("compare image.png stored.stc --json").output)["psnr"] is None


def test_one_flipped_pixel_is_counted_and_drawn(command, folder, picture):
    other = picture.copy()
    other[3, 5] = not other[3, 5]
    (folder / "other.png").write_bytes(saved(other))
    result = command("compare image.png other.png --json -o difference.png")
    assert json.loads(result.output)["error_rate"] == 1 / picture.size
    assert np.argwhere(np.ptp(pixels(folder / "difference.png"), axis=2)).tolist() == [[3, 5]]


def test_a_cut_stream_is_called_a_preview(command, folder, data):
    (folder / "cut.stc").write_bytes(data[:60])
    result = command("compare image.png cut.stc --json")
    assert json.loads(result.output)["error_rate"] > 0
    assert "this is a preview" in result.errors[0]


def test_max_error_bounds_the_peak_error_of_a_gray_file(command, folder):
    (folder / "gray.png").write_bytes(
        saved(np.random.default_rng(0).integers(0, 256, (30, 30), "u1"))
    )
    assert command("encode gray.png --max-error 3").status == 0
    lines = command("compare gray.png gray.stc").output.splitlines()
    assert [line.split()[0] for line in lines] == ["peak", "RMSE", "PSNR", "W-SNR"]
    assert lines[0] == "peak error    3"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("image.png small.png", "128x96 and 4x4 pixels cannot be compared"),
        ("image.png missing.png", "missing.png: No such file"),
        ("image.png stored.stc -o out.pbm", "end the name in one of .png"),
        ("image.png stored.stc -o -", "-o must name a file"),
        ("- -", "only one of A and B"),
    ],
)
def test_bad_input_is_one_line(command, folder, picture, line, message):
    (folder / "small.png").write_bytes(saved(picture[:4, :4]))
    result = command(f"compare {line}")
    assert result.status == 1 and len(result.errors) == 1
    assert message in result.errors[0]


@pytest.fixture
def books(folder):
    """a.tif and a.stc hold three pages. In b.stc, page 2 has one wrong pixel, and page 3 four."""
    pages = [blobs(20, 30, seed) for seed in range(3)]
    save_pages("a.tif", pages)
    (folder / "a.stc").write_bytes(streamcodec.encode_pages(pages))
    pages[1][0, 0] ^= True
    pages[2][5, :4] ^= True
    (folder / "b.stc").write_bytes(streamcodec.encode_pages(pages))
    (folder / "last.stc").write_bytes(streamcodec.encode(pages[2]))


@pytest.mark.parametrize("original", ["a.tif", "a.stc"])
def test_all_pages_count_and_the_worst_is_reported(command, books, original):
    figures = json.loads(command(f"compare {original} b.stc --json -o worst.png").output)
    assert [page["error_rate"] for page in figures["pages"]] == [0, 1 / 600, 4 / 600]
    assert (figures["page"], figures["error_rate"]) == (3, 4 / 600)
    assert np.count_nonzero(np.ptp(pixels("worst.png"), axis=2)) == 4
    assert command(f"compare {original} b.stc").output.splitlines()[:3] == [
        "page 2        error rate 0.1667%",
        "page 3        error rate 0.6667%",
        "pages         2 of 3 differ; the figures below are those of page 3, the worst",
    ]


def test_one_page_can_be_picked(command, books):
    for line, wrong in ("b.stc --page 1", 0), ("b.stc --page 2", 1), ("last.stc --page 3", 4):
        assert (
            json.loads(command(f"compare a.tif {line} --json").output)["error_rate"] == wrong / 600
        )
    for line in "a.tif b.stc --page 4", "image.png stored.stc --page 2":
        assert "there is no page" in command(f"compare {line}").errors[0]


def test_unequal_numbers_of_pages_are_an_error(command, books):
    result = command("compare a.tif last.stc")
    assert result.status == 1 and "a.tif has 3 pages, and last.stc has 1" in result.errors[0]
