"""Books on the command line."""

import errno
import json
import os
import tempfile
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageSequence

import streamcodec
from streamcodec.books import encoding
from streamcodec.cli import source_pages
from streamcodec.container.book import PageRecord, pack_book
from streamcodec.images.content import FileContent
from streamcodec.images.formats import tiff
from tests.product.conftest import command, data, folder, picture  # noqa: F401
from tests.product.support import pixels, save_pages, saved

from .support import book, flipped, pages, ruined, scratched, stretches

pytestmark = pytest.mark.usefixtures("folder")


@pytest.fixture
def run(command):  # noqa: F811
    Path("a.stc").write_bytes(book())
    Path("scans").mkdir()
    for number, page in zip((1, 2, 9, 10, 11, 100), pages(), strict=True):
        Path(f"scans/p{number}.png").write_bytes(saved(page))
    return command


def are_frames(path, numbers):
    with Image.open(path) as image:
        frames = [np.array(frame) for frame in ImageSequence.Iterator(image)]
    return all(np.array_equal(one, pages()[n - 1]) for one, n in zip(frames, numbers, strict=True))


def test_files_and_folders_become_pages_in_natural_order(run):
    names = " ".join(sorted(map(str, Path("scans").iterdir())))
    assert run(f"encode --book {names} -o b.stc").errors[-1].startswith("b.stc: 6 pages")
    assert run("encode --book scans").status == 0
    assert Path("b.stc").read_bytes() == Path("scans.stc").read_bytes() == book()


def test_a_book_goes_to_a_tiff_and_back(run):
    assert run("decode a.stc").status == 0
    assert are_frames("a.tif", range(1, 7))
    assert run("encode a.tif --book -o b.stc").status == 0
    assert Path("b.stc").read_bytes() == book()


def test_a_scanned_pdf_becomes_a_book_with_its_resolution(run):
    first, second = map(Image.fromarray, pages()[:2])
    first.save("b.pdf", save_all=True, append_images=[second], resolution=300)
    assert run("encode b.pdf --book").status == 0
    assert run("decode b.stc").status == 0
    assert are_frames("b.tif", (1, 2))
    assert streamcodec.info(Path("b.stc").read_bytes(), page=2).dpi == (300, 300)


@pytest.mark.parametrize("compression", [None, "group4"])
def test_a_tiff_is_neither_read_whole_nor_changed(run, monkeypatch, compression):
    first, *others = (Image.fromarray(pages()[number]) for number in (0, 1, 5))
    first.save("b.tif", save_all=True, append_images=others, compression=compression)
    before, kinds, opened = Path("b.tif").read_bytes(), set(), tiff.Reader
    monkeypatch.setattr(tiff, "Reader", lambda *given: kinds.add(type(given[0])) or opened(*given))
    assert run("encode b.tif --book").status == 0
    assert (kinds, Path("b.tif").read_bytes()) == ({FileContent}, before)
    assert np.array_equal(streamcodec.decode(Path("b.stc").read_bytes(), page=3), pages()[5])


def test_a_page_may_come_through_a_named_pipe(run):
    reading, writing = os.pipe()
    with os.fdopen(reading, "rb"):
        with os.fdopen(writing, "wb") as pipe:
            pipe.write(saved(pages()[5]))
        assert run(f"encode --book /dev/fd/{reading} -o b.stc").status == 0
    assert np.array_equal(streamcodec.decode(Path("b.stc").read_bytes()), pages()[5])


def test_pages_go_to_numbered_files_or_one_by_itself(run):
    assert run("decode a.stc -o p.png").status == run("decode a.stc --page 4").status == 0
    assert all(np.array_equal(pixels(f"p-{n}.png"), page) for n, page in enumerate(pages(), 1))
    assert np.array_equal(pixels("a.png"), pages()[3])
    assert run("info a.stc").output.startswith("pages   6")
    assert "56x40" in run("info a.stc --page 3").output


def test_a_damaged_page_is_named_and_the_others_are_written(run):
    Path("a.stc").write_bytes(flipped(book(), stretches(2)[2][20]))
    result = run("decode a.stc")
    assert result.status == 1
    assert "a.stc: page 2: level 0 is damaged" in result.errors[-1]
    assert are_frames("a.tif", (1, 3, 4, 5, 6))


@pytest.mark.parametrize("line", ["decode a.stc", "decode a.stc --page 5", "info a.stc"])
def test_a_mended_dictionary_gets_a_warning(run, line):
    assert not any("mended" in error for error in run(line).errors)
    Path("a.stc").write_bytes(scratched())
    result = run(line + " --force" * line.startswith("decode"))
    assert result.status == 0
    assert "is damaged in this file, and was mended" in result.errors[-1]


def test_a_dictionary_beyond_mending_is_named(run):
    Path("a.stc").write_bytes(ruined())
    for line in "decode a.stc", "decode a.stc --page 5":
        result = run(line)
        assert result.status == 1
        assert (
            "page 5: the dictionary that it shares with other pages is damaged" in result.errors[-1]
        )
    assert are_frames("a.tif", (3, 6))


def test_a_cut_book_gives_what_it_has(run):
    Path("a.stc").write_bytes(book()[: stretches(2)[2].stop - 99])
    result = run("decode a.stc -o p.png")
    assert (result.status, len(list(Path().glob("p-*")))) == (0, 2)
    assert "page 2: this is a preview" in result.errors[-2]
    assert "cut before page 3 of 6" in result.errors[-1]


def test_an_interrupted_run_leaves_no_file(run, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    before = set(Path().iterdir())
    monkeypatch.setattr(encoding, "finish_chapter", interrupt)
    assert run("encode --book scans").status == 130
    assert set(Path().iterdir()) == before


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("encode scans/p1.png scans/p2.png", "--book"),
        ("encode --book scans/p1.png scans/p2.png", "-o"),
        ("encode --book scans --page 2", "leave out --page"),
        ("encode --book scans --max-pages 5", "raise --max-pages"),
        ("encode --book scans a.stc -o b.stc", "a.stc: this is a streamcodec stream"),
        ("encode --book scans -o a.stc", "exists"),
        ("decode a.stc --page 7", "there is no page 7"),
        ("decode a.stc --format png -o -", "use --page N"),
    ],
)
def test_a_mistake_gets_one_line_and_no_file(run, line, message):
    before = set(Path().iterdir())
    result = run(line)
    assert (result.status, len(result.errors)) == (1, 1)
    assert message in result.errors[0]
    assert set(Path().iterdir()) == before


@pytest.mark.parametrize(
    ("given", "ordered", "warns"),
    [
        ("cover body back", "back body cover", True),
        ("p1-b p2 p1-a", "p1-a p1-b p2", True),
        ("back body cover", "back body cover", False),
        ("p1 p10 p2", "p1 p2 p10", False),
        ("1-intro 10-end 2-body", "1-intro 2-body 10-end", False),
    ],
)
def test_sorting_words_gets_a_warning_and_can_be_turned_off(run, given, ordered, warns):
    widths = {name: 10 + place for place, name in enumerate(given.split())}
    for name, width in widths.items():
        Path(f"{name}.png").write_bytes(saved(pages()[5][:9, :width]))
    files = " ".join(f"{name}.png" for name in widths)
    for flag, order in ("", ordered), ("--keep-order", given):
        result = run(f"encode --book {files} -o b.stc -f -q {flag}")
        assert ["--keep-order" in line for line in result.errors] == [True] * (warns and not flag)
        found = [streamcodec.info(Path("b.stc").read_bytes(), page=n).width for n in (1, 2, 3)]
        assert found == [widths[name] for name in order.split()]
        assert run(f"verify {files} b.stc {flag}").status == 0
    assert run(f"verify {files} b.stc").status == (given != ordered)


def test_pages_from_subfolders_get_a_warning(run):
    Path("scans/cache/thumbs").mkdir(parents=True)
    Path("scans/cache/thumbs/p1.png").write_bytes(saved(pages()[5]))
    (warning,) = run("encode --book scans -q").errors
    assert "takes 1 file from subfolders (scans/cache)" in warning


@pytest.mark.parametrize(
    ("spoilt", "kind", "page"),
    [
        (lambda: flipped(book(), stretches(2)[2][20]), "damaged", 2),
        (lambda: book()[:-1], "cut", 6),
        (lambda: book()[:200], "cut", 1),
        (lambda: book() + b"\0", "damaged", None),
        (scratched, "damaged", 1),
        (lambda: streamcodec.encode_pages([*pages()[:5], ~pages()[5]]), "different", 6),
    ],
)
def test_verify_names_the_first_page_that_is_not_right(run, spoilt, kind, page):
    assert run("verify scans a.stc").status == 0
    Path("a.stc").write_bytes(spoilt())
    result = run("verify scans a.stc --json")
    first = json.loads(result.output)["problems"][0]
    assert (result.status, first["kind"], first["stream_page"]) == (1, kind, page)


@pytest.mark.parametrize("line", ["decode a.stc", "encode b.tif --book", "encode b.tif -q"])
def test_an_input_that_shrinks_is_one_line(run, monkeypatch, line):
    def after_shrinking(work):
        def call(*given, **settings):
            os.truncate(line.split()[1], 200)
            return work(*given, **settings)

        return call

    save_pages("b.tif", [pages()[5]] * 3)
    monkeypatch.setattr(streamcodec, "decode", after_shrinking(streamcodec.decode))
    monkeypatch.setattr(source_pages, "match", after_shrinking(source_pages.match))
    result = run(f"{line} --threads 1")
    (error,) = result.errors
    assert result.status == 1
    assert error.endswith(f"{line.split()[1]}: the file became shorter while it was being read")
    assert not any(map(os.path.exists, ("a.tif", "b.stc", "b-2.stc")))


def test_a_full_temporary_folder_is_named(run, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(tempfile.SpooledTemporaryFile, "write", full)
    (error,) = run("encode --book scans").errors
    assert f"cannot write a temporary file in {tempfile.gettempdir()}" in error


@pytest.mark.parametrize("line", ["decode b.stc", "compare b.stc b.stc", "verify b.npz b.stc"])
def test_strict_limits_hold_for_a_book_as_a_whole(run, line):
    page = streamcodec.encode(blank := np.ones((3000, 3000), bool))
    Path("page.stc").write_bytes(page)
    assert run("decode page.stc --limits strict -o page.npy").status == 0
    Path("b.stc").write_bytes(b"".join(pack_book([PageRecord(page)] * 60)))
    np.savez("b.npz", np.broadcast_to(blank[:9, :9], (60, 9, 9)))
    result = run(f"{line} --limits strict")
    assert result.status == 1 and not Path("b.tif").exists()
    assert "page 1" in result.errors[0] and "raise --max-seconds" in result.errors[0]
