import json
import os
import pty
import sys
from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import streamcodec
from streamcodec.cli import arguments
from streamcodec.cli.files import Output
from streamcodec.cli.main import _parser
from streamcodec.cli.messages import CommandError, explain, log, reporting
from streamcodec.options import Options

from .support import ROOT, blobs, pixels, run_process, save_pages, saved


def decoded(name):
    return streamcodec.decode(Path(name).read_bytes())


def test_encode_and_decode_write_beside_their_input(command, picture, data):
    result = command("encode image.png")
    assert Path("image.stc").read_bytes() == data
    (summary,) = result.errors
    assert summary.startswith(f"image.stc: 128x96, {len(data):,} bytes")
    assert command("decode stored.stc").errors == []
    assert np.array_equal(pixels("stored.png"), picture)


def test_every_option_of_the_encoder_has_a_documented_flag(command):
    usage, manual = command("encode --help").output, (ROOT / "docs/cli.md").read_text()
    for field in fields(Options):
        flag = f"--{field.name.replace('_', '-')}"
        assert flag in usage and flag in manual


def test_flags_reach_the_encoder(command, picture):
    command("encode image.png --threshold 0.05 --block-size 16 --tile-size 64 --dpi 204x98")
    expected = streamcodec.encode(
        picture, threshold=0.05, block_size=16, tile_size=64, dpi=(204, 98)
    )
    assert Path("image.stc").read_bytes() == expected


def test_info_says_how_a_stream_ends(command, data):
    command("encode image.png -o lossy.stc --threshold 0.1")
    command("truncate stored.stc --level 1 -o cut.stc")
    for name, ending in ("stored", "exact"), ("lossy", "lossy"), ("cut", "cut"):
        assert f"ending  {ending}:" in command(f"info {name}.stc").output
        assert json.loads(command(f"info {name}.stc --json").output)["ending"] == ending
    report = json.loads(command("info stored.stc --json").output)
    assert (report["width"], report["height"], report["levels"][-1]["end"]) == (128, 96, len(data))


def test_a_cut_file_decodes_and_is_called_a_preview(command, data):
    command("truncate stored.stc --bytes 0.2k -o cut.stc")
    assert Path("cut.stc").read_bytes() == data[:200]
    result = command("decode cut.stc")
    assert result.status == 0 and "preview" in result.errors[0]
    assert np.array_equal(pixels("cut.png"), streamcodec.decode(data[:200]))


def test_decode_takes_a_level_a_region_and_no_smoothing(command, data):
    command("decode stored.stc --level 1 --region 8,4,50,30 --no-smooth")
    expected = streamcodec.decode(data, level=1, smooth=False)[4:34, 8:58]
    assert np.array_equal(pixels("stored.png"), expected)


def test_the_way_out_of_damage_works(command, data):
    damaged = bytearray(data)
    damaged[streamcodec.info(data).levels[2].end + 4] ^= 1
    Path("bad.stc").write_bytes(damaged)
    (error,) = command("decode bad.stc").errors
    assert "bad.stc: level 3 is damaged" in error and error.endswith("(use --level 2)")
    assert command("decode bad.stc --level 2").status == 0
    assert np.array_equal(pixels("bad.png"), streamcodec.decode(data, level=2))


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("encode missing.png", "missing.png: No such file"),
        ("encode stored.stc -o again.stc", "is a streamcodec stream already"),
        ("encode image.png -o stored.stc", "use --force"),
        ("encode image.png -o nowhere/a.stc", "folder nowhere does not exist"),
        ("encode image.png -o .", "is a folder"),
        ("encode image.png --threshold 7", "threshold must be from 0 to 1"),
        ("encode image.png --tile-size 5", "--tile-size must be a multiple"),
        ("encode image.png --preset best", "invalid choice"),
        ("encode image.png --binarize 300", "otsu, adaptive, dither"),
        ("encode image.png --page 2", "no page 2"),
        ("encode image.png --max-pixels 1k", "raise --max-pixels"),
        ("decode image.png -o out.png", "image.png: not a streamcodec stream"),
        ("decode stored.stc -o out.jpg", "end the name in one of .png"),
        ("decode stored.stc --level -1", "not a whole number"),
        ("decode stored.stc --region 0,0,999,1", "leaves the image"),
        ("decode stored.stc --threads 0", "threads must be a whole number of at least 1"),
        ("encode image.png --keep-order", "add --book"),
        ("encode image.png --resume -o -", "--resume needs files"),
        ("encode image.png -o image.png -f", "would overwrite the input image.png"),
        ("encode image.png -o ../images/./image.png --resume", "would overwrite the input"),
        ("encode --book . -o image.png -f", "would overwrite the input image.png"),
        ("decode stored.stc -o stored.stc --format png -f", "would overwrite the input"),
        ("truncate stored.stc --level 0 -o stored.stc -f", "would overwrite the input"),
        ("compare stored.stc image.png -o image.png -f", "would overwrite the input"),
        ("info .", "Is a directory"),
        ("truncate stored.stc -o cut.stc", "--level K or --bytes N"),
        ("truncate stored.stc --bytes 2 -o cut.stc", "hold no picture"),
        ("serve nowhere", "neither a file nor a folder"),
        ("serve . --cert stored.stc", "matching PEM pair"),
        ("fetch image.png", "names no image"),
        ("squash", "invalid choice"),
    ],
)
def test_a_mistake_is_one_line_and_changes_no_file(command, folder, line, cause):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    result = command(line)
    (error,) = result.errors
    assert result.status != 0 and cause in error
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


@pytest.mark.parametrize("link", [Path.symlink_to, Path.hardlink_to])
def test_a_link_to_an_input_is_no_output(command, picture, link):
    Path("other.png").write_bytes(saved(~picture))
    link(Path("other.stc"), "image.png")
    for line in "encode image.png -o other.stc -f", "encode . -f -q":
        result = command(line)
        assert result.status == 1
        assert "other.stc would overwrite the input image.png" in result.errors[0]
    assert Path("image.png").read_bytes() == saved(picture)


def test_a_redirection_does_not_hide_that_the_output_is_the_input(folder, picture):
    with Path("image.png").open("r+b") as file:
        reading = run_process("encode", "-", "-o", "image.png", "-f", stdin=file)
        writing = run_process("encode", "image.png", "-o", "-", stdout=file)
    assert b"overwrite the input stdin" in reading.stderr
    assert b"stdout would overwrite the input" in writing.stderr
    assert Path("image.png").read_bytes() == saved(picture)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="no device is always full")
@pytest.mark.parametrize("line", ["info stored.stc", "decode stored.stc -o -"])
def test_a_full_stdout_is_one_line(folder, line):
    with Path("/dev/full").open("wb") as full:
        result = run_process(*line.split(), stdout=full, text=True)
    assert result.stderr == "streamcodec: cannot write stdout: No space left on device\n"
    assert result.returncode == 1


def test_decode_checks_a_stream_once_before_it_decodes(command, monkeypatch):
    calls, info = [], streamcodec.info
    monkeypatch.setattr(streamcodec, "info", lambda *a, **k: calls.append(a) or info(*a, **k))
    assert (command("decode stored.stc").status, len(calls)) == (0, 1)


@pytest.mark.parametrize(
    "name", ["encode a", "decode a", "verify a b", "info a", "serve a", "fetch a"]
)
def test_single_limits_override_the_strict_ones(name):
    def chosen(flags):
        return arguments.limits(_parser(None).parse_args(f"{name} {flags}".split()))

    strict = streamcodec.Limits.strict()
    assert (chosen(""), chosen("--limits strict")) == (streamcodec.Limits(), strict)
    assert chosen("--max-pixels 600M --limits strict --max-seconds 0.5") == replace(
        strict, max_pixels=600_000_000, max_seconds=0.5
    )


def test_force_replaces_a_file_and_keeps_its_permissions(command, data):
    Path("image.stc").touch(mode=0o600)
    assert command("encode image.png --force --quiet").errors == []
    assert Path("image.stc").read_bytes() == data
    assert Path("image.stc").stat().st_mode & 0o777 == 0o600


def test_a_file_that_appears_during_the_work_is_not_replaced(folder):
    output = Output("late.stc", force=False)
    Path("late.stc").write_bytes(b"theirs")
    with pytest.raises(CommandError, match="exists"):
        output.write(b"ours")
    assert Path("late.stc").read_bytes() == b"theirs"
    assert not list(folder.glob(".*"))


def test_a_full_disk_leaves_the_old_file(command, folder, monkeypatch, data):
    def write_half(file, pieces):
        file.write(b"half")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("streamcodec.cli.files._write_all", write_half)
    (error,) = command("encode image.png -o stored.stc --force").errors
    assert "cannot write stored.stc: No space" in error
    assert Path("stored.stc").read_bytes() == data
    assert not list(folder.glob(".*"))


def test_pipes_carry_images_and_streams(picture, data):
    assert run_process("encode", "-", input=saved(picture)).stdout == data
    assert run_process("decode", "-", "--format", "pbm", input=data).stdout == saved(picture, "PPM")


def test_a_bad_tiff_is_one_line_whatever_libtiff_says(folder, picture):
    content = saved(picture, "TIFF", compression="group4")
    Path("cut.tif").write_bytes(content[:-40])
    Path("noisy.tif").write_bytes(content[:200] + bytes(range(2, 60)) + content[258:])
    for name in "cut.tif", "noisy.tif":
        lines = run_process("encode", name, "--quiet", text=True).stderr.splitlines()
        assert len(lines) == 1 and name in lines[0] and "damaged" in lines[0]


def test_binary_output_never_goes_to_a_terminal(folder):
    screen, terminal = pty.openpty()
    for target in "-", os.ttyname(terminal):
        result = run_process("truncate", "stored.stc", "--level", 0, "-o", target, stdout=terminal)
        assert result.returncode == 1 and b"terminal" in result.stderr
    os.close(screen)
    os.close(terminal)


def test_a_closed_pipe_ends_the_command_silently(folder):
    reader, writer = os.pipe()
    os.close(reader)
    result = run_process("info", "stored.stc", stdout=writer)
    os.close(writer)
    assert (result.returncode, result.stderr) == (141, b"")


@pytest.mark.parametrize(
    ("line", "unwanted"),
    [
        ("--help", {"numba", "rich"}),
        ("info stored.stc", {"numba", "rich", "websockets", "asyncio"}),
        ("truncate stored.stc --level 0 -o cut.stc", {"numba", "rich", "websockets", "asyncio"}),
        ("decode stored.stc", {"numba", "rich", "websockets", "asyncio"}),
    ],
)
def test_a_command_imports_only_what_it_needs(folder, line, unwanted):
    traced = [sys.executable, "-X", "importtime", "-m", "streamcodec"]
    result = run_process(*line.split(), command=traced, text=True, check=True)
    imported = {row.split("|")[-1].strip().split(".")[0] for row in result.stderr.splitlines()}
    assert "numpy" in imported
    assert not imported & unwanted


def test_a_note_from_the_library_is_one_harmless_line(capsys):
    with reporting(quiet=False):
        log.info("compiling %s", "a\nb\x1b[2J")
    assert capsys.readouterr().err == "compiling a\\nb\\x1b[2J\n"
    assert "memory" in explain(MemoryError())


@pytest.mark.parametrize("suffix", ["png", "tif", "bmp"])
@pytest.mark.parametrize("dpi", [(204, 98), None])
def test_the_resolution_survives_a_round_trip(command, picture, suffix, dpi):
    Image.fromarray(picture).save("fax.tif", **({"dpi": dpi} if dpi else {}))
    for line in "encode fax.tif", f"decode fax.stc -o back.{suffix}", f"encode back.{suffix}":
        assert command(line).status == 0
    assert streamcodec.info(Path("back.stc").read_bytes()).dpi == dpi


@pytest.mark.parametrize("suffix", ["png", "TIFF", "pbm", "pgm", "bmp", "gif", "xbm"])
def test_every_output_format_keeps_every_pixel(command, picture, suffix):
    command(f"decode stored.stc -o back.{suffix}")
    command(f"encode back.{suffix}")
    assert np.array_equal(decoded("back.stc"), picture)


def test_each_page_gets_a_stream_or_one_is_picked(command):
    pages = [blobs(20 + seed, 30, seed) for seed in range(3)]
    save_pages("scan.tif", pages, compression="group4")
    command("encode scan.tif")
    for number, page in enumerate(pages, 1):
        assert np.array_equal(decoded(f"scan-{number}.stc"), page)
    command("encode scan.tif --page 2")
    assert np.array_equal(decoded("scan.stc"), pages[1])
    assert "use --page" in command("encode scan.tif -o -").errors[0]


def test_a_label_map_gets_a_hint_that_works(command):
    labels = np.repeat(np.arange(3, dtype=np.uint8), 40)[None].repeat(9, axis=0)
    image = Image.fromarray(labels)
    image.putpalette([0, 0, 0, 200, 0, 0, 0, 200, 0])
    image.save("labels.png")
    assert "--binarize label=N" in command("encode labels.png").errors[0]
    assert command("encode labels.png --binarize label=2 -q -o mask.stc").errors == []
    assert np.array_equal(decoded("mask.stc"), labels == 2)


def test_one_bad_file_does_not_stop_a_folder(command):
    Path("in/sub").mkdir(parents=True)
    good = {"a.png": "a.png.stc", "a.tif": "a.tif.stc", "sub/Z.PNG": "sub/Z.stc"}
    for seed, name in enumerate(good):
        Image.fromarray(blobs(seed=seed)).save(f"in/{name}")
    for name in "broken.png", "notes.txt", "._a.png":
        Path("in", name).write_text("words")
    result = command("encode in -o out")
    assert result.status == 1 and result.errors[-1] == "encoded 3 of 4 files"
    assert sum("broken.png: not a PNG" in line for line in result.errors) == 1
    for seed, name in enumerate(good.values()):
        assert np.array_equal(decoded(f"out/{name}"), blobs(seed=seed))
