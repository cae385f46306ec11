"""What `streamcodec encode` says of the files that it changes, leaves or cannot write."""

import errno
import os
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import streamcodec
from streamcodec.container.tiles import DEFAULT_TILE_SIZE
from tests.images.support import GRAY, MASK


def test_a_folder_run_names_what_it_skips(command):
    for name in "in/.cache", "elsewhere":
        Path(name).mkdir(parents=True)
    for name in "in/a.png", "in/.b.png", "in/.cache/c.png", "elsewhere/d.png":
        Image.fromarray(MASK).save(name)
    for name in "notes.txt", "scan.heic", "old.stc", ".DS_Store":
        Path("in", name).write_text("words")
    np.save("in/weights.npy", np.ones(5))
    Path("in/linked").symlink_to("../elsewhere")
    Path("in/gone.png").symlink_to("nothing")
    result = command("encode in -o out -q")
    named = {line.removeprefix("warning: skipped in/").split(":")[0] for line in result.errors}
    assert named == {
        ".b.png",
        ".cache",
        "gone.png",
        "linked",
        "notes.txt",
        "scan.heic",
        "weights.npy",
    }
    assert result.status == 0 and list(Path("out").iterdir()) == [Path("out/a.stc")]


def test_an_array_beside_a_picture_does_not_take_its_name(command):
    Path("in").mkdir()
    Image.fromarray(MASK).save("in/a.png")
    np.save("in/a.npy", ~MASK)
    assert command("encode in").errors[-1] == "encoded 2 of 2 files"
    for name, picture in ("a.stc", MASK), ("a.npy.stc", ~MASK):
        assert np.array_equal(streamcodec.decode(Path("in", name).read_bytes()), picture)


@pytest.mark.parametrize("flag", ["--threshold 0.1", "--keep-topology", "--preset progressive"])
def test_a_bilevel_option_on_a_gray_image_names_binarize(command, flag):
    Image.fromarray(GRAY).save("gray.png")
    (error,) = command(f"encode gray.png {flag}").errors
    assert "--binarize otsu" in error
    assert command(f"encode gray.png {flag} --binarize otsu").status == 0


def test_two_levels_get_a_note_or_are_kept(command):
    levels = np.where(MASK, 254, 205).astype(np.uint8)
    Image.fromarray(levels).save("map.png")
    assert "map.png: its values 205 and 254" in command("encode map.png").errors[0]
    assert command("encode map.png --mode gray -q -f").errors == []
    assert np.array_equal(streamcodec.decode(Path("map.stc").read_bytes()), levels)


@pytest.mark.parametrize("line", ["encode image.png -o locked/a.stc", "encode . -o locked"])
def test_a_folder_that_cannot_be_written_is_reported_before_encoding(command, monkeypatch, line):
    def on_a_read_only_disk(path, *arguments, open=os.open, **settings):
        if Path(path).parent.name == "locked":  # permissions would not hold back root
            raise OSError(errno.EROFS, os.strerror(errno.EROFS))
        return open(path, *arguments, **settings)

    Path("locked").mkdir()
    monkeypatch.setattr(os, "open", on_a_read_only_disk)
    monkeypatch.setattr(streamcodec, "encode", lambda *_, **__: pytest.fail("it encoded"))
    result = command(line)
    assert result.status == 1 and result.errors[0].endswith("locked: Read-only file system")


def test_the_format_is_chosen_and_shown(command):
    command("encode image.png --format 1")
    assert "format  version 1" in command("info image.stc").output
    assert '"format": 1' in command("info image.stc --json").output
    assert (
        "format 1 has no text mode"
        in command("encode image.png -f --format 1 --mode text").errors[0]
    )


def test_the_help_gives_the_tile_size_in_use(command):
    assert f"default: {DEFAULT_TILE_SIZE}, or" in " ".join(command("encode --help").output.split())


@pytest.mark.parametrize(
    ("values", "flags", "ending"),
    [
        (GRAY, "", "exact"),
        (MASK * np.uint8(255), "", "exact"),
        (np.dstack([GRAY] * 3), "", "exact"),
        (np.dstack([GRAY, ~GRAY, GRAY]), "--mode labels", "exact"),
        (np.dstack([GRAY, ~GRAY, GRAY]), "", "converted"),
        (np.dstack([GRAY, ~GRAY]), "", "converted"),
        (MASK * np.uint8(7), "", "converted"),
        (GRAY * np.uint16(200), "", "converted"),
        (GRAY, "--binarize 128", "converted"),
        (GRAY * np.uint16(200), "--max-error 2", "converted and lossy"),
    ],
)
def test_only_the_source_itself_is_called_exact(command, values, flags, ending):
    Image.fromarray(values).save("a.png")
    assert command(f"encode a.png {flags}").errors[-1].endswith(f"a pixel, {ending}")
    is_converted = ending != "exact"
    for line in "encode a.png --book -f", "encode . -f":
        assert ("1 page converted" in command(f"{line} {flags}").errors[-1]) == is_converted
