"""`streamcodec verify`: what counts as the same, what does not, and how places are named."""

import json
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image

import streamcodec

from .support import blobs, run_process, save_pages, saved

MASK = blobs(20, 30)
GRAY = np.random.default_rng(0).integers(0, 256, MASK.shape, np.uint8)
CLASSES = GRAY // 64
COLOUR = np.dstack([GRAY, ~GRAY, GRAY // 2])
OPAQUE = np.full_like(GRAY, 255)
PAGES = [blobs(20, 30, seed) for seed in range(3)]


def paletted(indices, colours):
    image = Image.fromarray(indices.astype(np.uint8))
    image.putpalette(np.array(colours, np.uint8).tobytes())
    return image


def grays(*levels):
    return [(level,) * 3 for level in levels]


def changed(values, to):
    """A copy with another value at x=7, y=3."""
    copy = values.copy()
    copy[3, 7] = to
    return copy


def png(image, **settings):
    return lambda: Path("source").write_bytes(saved(image, **settings))


def tiff(values, **settings):
    return lambda: tifffile.imwrite("source", values, **settings)


def pgm(values, maximum):
    return lambda: Path("source").write_bytes(b"P5 30 20 %d\n" % maximum + values.tobytes())


@pytest.fixture
def verify(command):
    """The problems that `verify --json` lists. The lines and both statuses must agree with them."""

    def run(line):
        result, lines = command(f"verify {line} --json"), command(f"verify {line}")
        report = json.loads(result.output)
        problems = report["problems"]
        assert result.status == lines.status == bool(problems) == (not report["ok"])
        assert lines.output.startswith("NOT verified" if problems else "verified")
        errors = [line for line in lines.errors if line.startswith("streamcodec: ")]
        assert all(one["message"] in line for one, line in zip(problems, errors, strict=True))
        return problems

    return run


def places(problems):
    return [tuple(one[key] for key in ("kind", "source", "page", "stream")) for one in problems]


def write_stream(name, picture, mode="auto"):
    Path(name).write_bytes(streamcodec.encode(picture, mode))


SAME = {
    "bilevel": (png(MASK), MASK),
    "0 and 255": (png(MASK * np.uint8(255)), MASK),
    "0 and 65535": (png(MASK * np.uint16(65535)), MASK),
    "0 and 255 in a wide type": (tiff(MASK * np.int32(255)), MASK),
    "0 and 1": (png(MASK.astype(np.uint8)), MASK),
    "bilevel as gray": (png(MASK), MASK * np.uint8(255), "gray"),
    "gray as RGB": (png(np.dstack([GRAY] * 3)), GRAY),
    "opaque alpha": (png(np.dstack([GRAY, OPAQUE])), GRAY),
    "an unused transparent value": (png(GRAY | 1, transparency=0), GRAY | 1),
    "small numbers in a wide type": (tiff(GRAY.astype(np.int32)), GRAY),
    "min-is-white bits": (tiff(MASK, photometric="miniswhite"), ~MASK),
    "min-is-white gray": (tiff(GRAY, photometric="miniswhite"), ~GRAY),
    "min-is-white labels": (tiff(GRAY, photometric="miniswhite"), GRAY, "labels"),
    "two bits": (pgm(CLASSES, 3), CLASSES * 85),
    "a palette of white and black": (png(paletted(MASK, grays(255, 0))), ~MASK),
    "a palette of even grays": (png(paletted(CLASSES, grays(0, 85, 170, 255))), CLASSES * 85),
    "a palette": (
        png(paletted(CLASSES, COLOUR[0, :4])),
        paletted(CLASSES, COLOUR[0, :4]),
        "labels",
    ),
    "colour and alpha": (png(np.dstack([COLOUR, GRAY])), np.dstack([COLOUR, GRAY]), "labels"),
}


@pytest.mark.parametrize("case", SAME)
def test_the_same_pixels_pass_however_they_are_stored(verify, case):
    write_source, *stream = SAME[case]
    write_source()
    write_stream("a.stc", *stream)
    assert verify("source a.stc") == []


ONE_PIXEL = "1 pixel differs, at x=7, y=3"
NOT_THE_SAME = {
    "one bit": (png(changed(MASK, ~MASK[3, 7])), ONE_PIXEL, MASK),
    "one gray level": (png(changed(GRAY, GRAY[3, 7] ^ 1)), ONE_PIXEL, GRAY),
    "one gray pixel": (png(changed(MASK * np.uint8(255), 254)), ONE_PIXEL, MASK),
    "one coloured pixel": (png(changed(np.dstack([GRAY] * 3), (9, 9, 8))), ONE_PIXEL, GRAY),
    "one clear pixel": (png(np.dstack([GRAY, changed(OPAQUE, 254)])), ONE_PIXEL, GRAY),
    "one alpha": (
        png(np.dstack([COLOUR, changed(GRAY | 1, 0)])),
        ONE_PIXEL,
        np.dstack([COLOUR, GRAY | 1]),
        "labels",
    ),
    "a new alpha": (png(COLOUR), ONE_PIXEL, np.dstack([COLOUR, changed(OPAQUE, 0)]), "labels"),
    "one channel": (png(COLOUR), ONE_PIXEL, changed(COLOUR, COLOUR[3, 7] ^ [0, 0, 1]), "labels"),
    "a negative": (png(MASK), "600 pixels differ", ~MASK),
    "a fax's negative": (tiff(MASK, photometric="miniswhite"), "600 pixels differ", MASK),
    "the size": (png(MASK), "has 30x20 pixels, and the stream 20x30", MASK.T),
    "colour": (png(COLOUR), "colour was converted to gray", GRAY),
    "16 bits": (png(GRAY * np.uint16(257)), "scaled to 8 bits", GRAY),
    "fractions": (tiff(GRAY / np.float32(255)), "scaled to 8 bits", GRAY),
    "a rounded scale": (pgm(GRAY // 3, 100), "scaled", np.rint(GRAY // 3 * 2.55).astype(np.uint8)),
    "a class": (png(MASK * np.uint8(3)), "0 to 3 were converted to black and white", MASK),
    "256 of 65535": (png(MASK * np.uint16(256)), "converted to black and white", MASK),
    "one value": (png(OPAQUE - 1), "the value 254 was converted", np.ones_like(MASK)),
    "a transparent value": (png(GRAY, transparency=int(GRAY[0, 0])), "transparency", GRAY),
    "a clear index": (png(paletted(MASK, grays(0, 255)), transparency=1), "transparency", MASK),
    "indices": (png(paletted(CLASSES, grays(0, 60, 120, 180))), "indices", CLASSES * 60),
    "a colour twice": (png(paletted(CLASSES, grays(0, 0, 255, 255))), "indices", CLASSES > 1),
    "a palette's colour": (
        png(paletted(CLASSES, COLOUR[0, :4])),
        "index 3 different colours",
        paletted(CLASSES, COLOUR[0, [0, 1, 2, 4]]),
        "labels",
    ),
}


@pytest.mark.parametrize("case", NOT_THE_SAME)
def test_any_loss_fails_and_is_named(verify, case):
    write_source, words, *stream = NOT_THE_SAME[case]
    write_source()
    write_stream("a.stc", *stream)
    (problem,) = verify("source a.stc")
    assert words in problem["message"]


def test_a_stream_that_is_not_whole_and_sound_fails(verify, picture, data):
    streams = [
        ("cut", data[:-1]),  # it lacks only a check, so all its pixels are right
        ("cut", data[:5]),
        ("cut", b""),
        ("damaged", data[:-9] + bytes([data[-9] ^ 1]) + data[-8:]),
        ("damaged", data + b"more"),
        ("damaged", saved(picture)),
        ("lossy", streamcodec.encode(picture, threshold=0.2)),
    ]
    for kind, content in streams:
        Path("a.stc").write_bytes(content)
        assert places(verify("image.png a.stc")) == [(kind, "image.png", None, "a.stc")]


def test_a_file_of_pages_is_checked_against_numbered_streams(command, verify):
    save_pages("a.tif", PAGES)
    command("encode a.tif")
    assert verify("a.tif a.stc") == verify("a.tif .") == verify("a.tif a-2.stc --page 2") == []
    Path("a-3.stc").replace("a-2.stc")
    assert places(verify("a.tif a.stc")) == [
        ("different", "a.tif", 2, "a-2.stc"),
        ("missing", "a.tif", 3, "a-3.stc"),
    ]
    assert [one["page"] for one in verify("a.tif a-1.stc")] == [2, 3]
    assert verify("a.tif a.stc --page 1") == []
    assert "no page 4" in verify("a.tif a.stc --page 4")[0]["message"]


def test_a_book_must_have_as_many_pages_as_its_source(verify):
    save_pages("a.tif", PAGES)
    for name, pages in ("short", PAGES[:2]), ("long", PAGES * 2), ("right", PAGES):
        Path(name).write_bytes(streamcodec.encode_pages(pages))
    assert places(verify("a.tif short")) == [("missing", "a.tif", 3, "short")]
    assert [(one["kind"], one["stream_page"]) for one in verify("a.tif long")] == [("extra", 4)]
    assert verify("a.tif right") == verify("a.tif long --page 3") == []


def test_a_folder_is_checked_file_by_file(command, verify):
    Path("in/volume").mkdir(parents=True)
    for name in "a.png", "a.bmp", "b.png", "c.png", "volume/2.png", "volume/10.png":
        Image.fromarray(blobs(20, 30, len(name))).save(f"in/{name}")
    save_pages("in/d.tif", PAGES)
    Path("in/notes.txt").write_text("words")
    np.save("in/weights.npy", np.ones(5))
    command("encode in -o out")
    assert verify("in out") == []
    assert command("verify in out").output.endswith(
        "9 pages is the source's; 2 other files not checked\n"
    )

    for stream in [*Path("out/volume").iterdir(), *Path("out").glob("d-*")]:
        stream.unlink()
    command("encode --book in/volume -o out/volume.stc")
    command("encode --book in/d.tif -o out/d.stc")
    assert verify("in out") == []

    Path("out/b.stc").replace("out/z.stc")
    Path("in/c.png").write_bytes(saved(MASK)[:60])
    Path("in/photo.heic").touch()
    assert places(verify("in out")) == [
        ("unreadable", "in/photo.heic", None, None),
        ("missing", "in/b.png", None, "out/b.stc"),
        ("unreadable", "in/c.png", None, "out/c.stc"),
        ("extra", None, None, "out/z.stc"),
    ]


def test_nothing_to_compare_is_no_success(command):
    Path("empty").mkdir()
    for line in "empty .", ". empty", "absent.png stored.stc", "stored.stc image.png", "- -":
        assert command(f"verify {line}").status == 1


@pytest.mark.parametrize("flag", ["", "--dpi 100"])
def test_a_drawn_page_is_compared_and_still_not_verified(command, verify, flag):
    Path("a.pdf").write_bytes(
        b"%PDF-1.4\n1 0 obj<</Type/Catalog/Pages 2 0 R>>endobj\n"
        b"2 0 obj<</Type/Pages/Kids[3 0 R]/Count 1>>endobj\n"
        b"3 0 obj<</Type/Page/Parent 2 0 R/MediaBox[0 0 36 36]/Contents 4 0 R>>endobj\n"
        b"4 0 obj<</Length 24>>stream\n3 3 m 30 9 l 9 30 l h f\nendstream endobj\n"
        b"trailer<</Root 1 0 R>>"
    )
    assert command(f"encode a.pdf {flag}").errors[-1].endswith("converted")
    (problem,) = verify("a.pdf a.stc")
    assert problem["kind"] == "unverifiable" and "drawn at" in problem["message"]


def test_a_scanned_page_is_verified(command, verify):
    save_pages("a.pdf", PAGES, resolution=100)
    command("encode a.pdf --book")
    assert verify("a.pdf a.stc") == []


def test_another_way_of_storing_and_a_lost_resolution_are_noted(command, picture):
    Path("a.png").write_bytes(saved(picture * np.uint8(255), dpi=(300, 300)))
    (note,) = command("verify a.png stored.stc").errors
    assert "0 and 255 are stored as black and white" in note and "resolution" in note
    quiet = command("verify a.png stored.stc -q")
    assert (quiet.status, quiet.output, quiet.errors) == (0, "", [])


def test_either_input_may_be_piped(folder, picture, data):
    assert run_process("verify", "-", "stored.stc", input=saved(picture)).returncode == 0
    assert run_process("verify", "image.png", "-", input=data).returncode == 0
