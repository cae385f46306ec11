"""Jobs over whole folders: restoring, resuming, a full disk, and all cores."""

import errno
import gc
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageSequence

import streamcodec
from streamcodec.cli import files, workers
from streamcodec.cli.inputs import ImageInput

from .support import blobs, contents, pixels, save_pages, saved

PICTURES = {name: blobs(20, 30, seed) for seed, name in enumerate(["a.png", "a.tif", "sub/b.png"])}
PAGES = [blobs(20, 30, seed) for seed in range(5, 9)]


@pytest.fixture
def run(command):
    """The folder `in` holds three pictures and a TIFF of four pages, and `out` their streams."""
    Path("in/sub").mkdir(parents=True)
    for name, picture in PICTURES.items():
        Image.fromarray(picture).save(f"in/{name}")
    save_pages("in/scan.tif", PAGES)
    assert command("encode in -o out --threads 1").status == 0
    for stream in Path("out").rglob("*.stc"):  # as if some time had passed since `in` was made
        date(stream, 10)
    return command


@pytest.fixture
def encoded(monkeypatch):
    """The pictures that this process encodes from now on."""
    calls, encode = [], streamcodec.encode
    monkeypatch.setattr(
        streamcodec, "encode", lambda *a, **k: calls.append(a[0]) or encode(*a, **k)
    )
    return calls


def date(path, seconds):
    moved = Path(path).stat().st_mtime + seconds
    os.utime(path, (moved, moved))


def test_a_folder_is_restored_with_its_subfolders_and_names(run):
    Path("out/book.stc").write_bytes(streamcodec.encode_pages(PAGES))
    Path("out/notes.txt").write_text("words")
    assert run("decode out -o back").errors == ["decoded 8 of 8 files"]
    expected = PICTURES | {f"scan-{n}.png": page for n, page in enumerate(PAGES, 1)}
    assert set(contents("back")) == {*expected, "book.tif"}
    assert all(np.array_equal(pixels(f"back/{name}"), each) for name, each in expected.items())
    with Image.open("back/book.tif") as book:
        assert np.array_equal([np.array(page) for page in ImageSequence.Iterator(book)], PAGES)
    assert run("verify back out").status == 0
    assert run("decode out -o bits --format pbm").status == 0
    assert {"a.png.pbm", "book-4.pbm", "sub/b.pbm"} < set(contents("bits"))


def test_a_bad_stream_does_not_stop_a_folder_and_no_original_is_replaced(run):
    Path("out/scan-1.stc").write_bytes(b"words")
    os.truncate("out/scan-2.stc", 30)
    result = run("decode out -o back")
    assert (result.status, result.errors[-1]) == (1, "decoded 6 of 7 files; 1 only as a preview")
    before = contents("in")
    assert "in/a.png exists" in run("decode out -o in").errors[0]
    assert before.items() < contents("in").items()


def test_resume_does_only_what_is_left(run, encoded):
    whole = contents("out")
    for name in "scan-3.stc", "scan-4.stc", "sub/b.stc":
        Path("out", name).unlink()
    Path("out/sub/.streamcodec-0123456789ab").write_bytes(b"STC")  # as a killed command leaves it
    result = run("encode in -o out --resume --threads 1")
    assert (result.status, result.errors[-1]) == (0, "encoded 2 of 4 files; 2 done before")
    assert (contents("out"), len(encoded)) == (whole, 3)


def test_resume_finishes_a_single_file(run, encoded):
    Path("out/scan-2.stc").unlink()
    assert run("encode in/scan.tif -o out/scan.stc --resume --threads 1").status == 0
    assert len(encoded) == 1 and np.array_equal(encoded[0], PAGES[1])


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (lambda data: b"", "cut"),
        (lambda data: data[:-1], "cut"),
        (lambda data: bytes(len(data)), "damaged"),
        (lambda data: data[:-5] + bytes([data[-5] ^ 1]) + data[-4:], "damaged"),
        (lambda _: streamcodec.encode(PAGES[1], threshold=0.3), "other options"),
    ],
)
def test_resume_replaces_what_is_not_whole(run, spoil, reason):
    whole = contents("out")
    Path("out/scan-2.stc").write_bytes(spoil(whole["scan-2.stc"]))
    date("out/scan-2.stc", 10)
    result = run("encode in -o out --resume -q")
    assert result.status == 0 and reason in result.errors[0]
    assert contents("out") == whole


def test_resume_notices_a_new_source_even_under_an_old_date(run):
    date("out/sub/b.stc", -20)
    Path("in/sub/b.png").write_bytes(saved(PAGES[0]))
    date("in/sub/b.png", -1000)
    assert "its source has changed" in run("encode in -o out --resume -q").errors[0]
    assert np.array_equal(streamcodec.decode(Path("out/sub/b.stc").read_bytes()), PAGES[0])


def test_resume_leaves_a_right_stream_alone_whatever_its_date(run):
    date("out/sub/b.stc", -1000)
    before = Path("out/sub/b.stc").stat()
    assert run("encode in -o out --resume").errors == ["encoded 0 of 4 files; 4 done before"]
    assert Path("out/sub/b.stc").stat().st_mtime_ns == before.st_mtime_ns


def test_resume_takes_neither_a_book_nor_the_stream_of_another_file(run):
    Path("out/sub/b.stc").write_bytes(book := streamcodec.encode_pages(PAGES))
    shutil.copy("in/a.png", "in/scan-1.png")
    result = run("encode in -o out --resume -q")
    assert result.status == 1 and Path("out/sub/b.stc").read_bytes() == book
    assert "would hold two images" in result.errors[0] and "is a book" in result.errors[1]


@pytest.mark.parametrize("line", ["encode in -o new", "decode out -o new"])
def test_a_full_disk_stops_the_job_with_one_message(run, monkeypatch, line):
    writes, write_all = [], files._write_all

    def fill_up(file, pieces):
        writes.append(file)
        if len(writes) > 2:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        return write_all(file, pieces)

    monkeypatch.setattr(files, "_write_all", fill_up)
    result = run(f"{line} -q")
    (error,) = result.errors
    assert "cannot write new/scan-1." in error and "No space left" in error
    assert (result.status, len(writes), len(contents("new"))) == (1, 3, 2)


def test_workers_give_the_same_files_and_lines_in_the_same_order(run, monkeypatch, encoded):
    Image.fromarray(np.dstack(PAGES[:3]) * np.uint8(200)).save("in/colour.png")
    Path("in/broken.png").write_text("words")
    monkeypatch.setattr(workers, "SECONDS_ALONE", 0)
    results = []
    for count in 1, 2:
        shutil.rmtree("out")
        encoded.clear()
        lines = "encode in -o out", "verify in out", "decode out -o out/back"
        results.append(([run(f"{line} --threads {count}") for line in lines], contents("out")))
        assert len(encoded) == (8 if count == 1 else 0)
    assert results[0] == results[1]
    assert any("colour was converted" in line for line in results[1][0][0].errors)


def test_a_folder_job_keeps_one_file_open(run, monkeypatch):
    alive, encode = [], streamcodec.encode

    def counting(*given, **settings):
        alive.append(sum(type(each) is ImageInput for each in gc.get_objects()))
        return encode(*given, **settings)

    monkeypatch.setattr(streamcodec, "encode", counting)
    gc.collect()
    gc.disable()
    try:
        assert run("encode in -o new --threads 1").status == 0
    finally:
        gc.enable()
    assert alive == [1] * 7
