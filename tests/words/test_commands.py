"""`encode --book` with words from OCR files and PDFs, and `streamcodec text`."""

import os
import subprocess
from pathlib import Path

import numpy as np
import pytest

import streamcodec
from streamcodec.cli.main import main
from streamcodec.container.book import Book
from streamcodec.container.book.head import PartKind
from streamcodec.words.ocr import OcrError, read_ocr
from tests.images.pdf_files import PAINT, pdf
from tests.javascript.node import require
from tests.product.support import corpus, save_pages, saved

from .ocr_files import HOCR, PAGE, SIZE, WORDS, alto
from .support import DETAILS, book, page_of
from .support import WORDS as BOOK_WORDS


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs the command beside a folder of three pages, after writing some files."""
    monkeypatch.chdir(tmp_path)
    for folder in "pages", "ocr":
        Path(folder).mkdir()
    for name in "p1", "p2", "p10":
        Path(f"pages/{name}.png").write_bytes(saved(page_of(WORDS)))

    def command(line, files=None, status=0):
        for name, content in (files or {}).items():
            Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
        assert main(line.split()) == status
        return capsys.readouterr()

    return command


@pytest.mark.parametrize(
    "content",
    [
        HOCR.encode(),
        PAGE.encode(),
        alto().encode(),
        alto("mm10", 2.5).encode(),
        PAGE.encode("utf-16"),
    ],
    ids=["hOCR", "PAGE", "ALTO", "ALTO in lengths", "UTF-16"],
)
def test_every_format_gives_the_same_words(content):
    (page,) = read_ocr(content)
    assert page.words(*SIZE, None) == WORDS


def test_a_line_without_words_is_divided_by_its_characters():
    (page,) = read_ocr(
        HOCR.replace(">Jer-<", ">a 日本 語<").replace("20 50 100", "20 50 80").encode()
    )
    assert [word[:3] for word in page.words(*SIZE, None)[2:5]] == [
        ("a", (20, 50, 10, 20), " "),
        ("日本", (40, 50, 20, 20), ""),
        ("語", (70, 50, 10, 20), "\n\n"),
    ]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (HOCR[:500], "ends in the middle of page 1"),
        (HOCR.replace("90 20 100 40", "90 20 x 40"), "bbox of a word"),
        (HOCR.replace("90 20 100 40", "90 20 10 40"), "is no box"),
        (alto()[:-20], "XML is malformed"),
        (alto("furlong"), "MeasurementUnit"),
        (alto().replace('VPOS="50"', 'VPOS="nan"'), "position of a String"),
        ('<!DOCTYPE a [<!ENTITY b "c">]>' + PAGE, "entities"),
        (PAGE.replace("90,20 100,40", "90,20 100"), "half a point"),
        ("<html>an ordinary page</html>", "no page"),
        ("", "no page"),
        ("\udcff", "not text in UTF-8"),
    ],
)
def test_a_malformed_file_names_its_fault(content, cause):
    with pytest.raises(OcrError, match=cause):
        read_ocr(content.encode(errors="surrogateescape"))


def test_files_are_matched_to_pages_by_name(run):
    files = {
        "ocr/p10.alto.xml": alto().replace("Tom", "Ten"),
        "ocr/p1.png.hocr": HOCR,
        "ocr/a.txt": "",
    }
    assert (
        "no file for 1 page, such as pages/p2.png"
        in run("encode --book pages --text ocr", files).err
    )
    with streamcodec.open("pages.stc") as file:
        assert (file.words(0), file.words(1), file.words(2)[0].text) == (WORDS, [], "Ten")
    assert run("text pages.stc --page 1").out == "Tom &\nJer-\n\nשלום לך\n"
    assert [page[:3] for page in run("text pages.stc").out.split("\f")] == ["Tom", "", "Ten"]
    assert "no page 4" in run("text pages.stc --page 4", status=1).err


def test_the_pages_of_one_file_take_numbered_files_or_one_of_as_many_pages(run):
    save_pages("scan.tif", [page_of([])] * 2)
    run("encode --book scan.tif --text ocr", {"ocr/scan-002.xml": PAGE})
    assert run("text scan.stc").out.startswith("\fTom")
    run("encode --book scan.tif -f --text scan.hocr", {"scan.hocr": HOCR + HOCR})
    assert run("text scan.stc").out.count("Tom") == 2
    refusal = run("encode --book scan.tif -f --text scan.hocr", {"scan.hocr": HOCR}, status=1)
    assert "scan.hocr has 1 page, but scan.tif has 2" in refusal.err


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"ocr/p3.hocr": HOCR}, "ocr/p3.hocr matches no page"),
        ({"ocr/p1.hocr": HOCR, "ocr/p1.xml": PAGE}, "are both for pages/p1.png"),
        ({"ocr/p2.xml": PAGE[:99]}, "ocr/p2.xml: its XML is malformed"),
        ({"ocr/p2.xml": alto(scale=2)}, "it is for 800x600 pixels, not for a page of 400x300"),
        ({"ocr/p2.xml": alto("mm10").replace('HEIGHT="300"', 'HEIGHT="500"')}, "has not the shape"),
        ({}, "ocr holds no hOCR"),
    ],
)
def test_a_file_that_fits_no_page_stops_the_book(run, files, cause):
    assert cause in run("encode --book pages --text ocr", files, status=1).err
    assert not Path("pages.stc").exists()


def test_a_pdf_gives_its_words_and_details_unless_they_are_declined(run):
    run("decode a.stc -o a.pdf --threads 1", {"a.stc": book()})
    assert "warning" not in run("encode --book a.pdf -o b.stc").err
    with streamcodec.open("b.stc") as file:
        assert file.metadata == DETAILS
        assert [word.text for word in file.words(0)] == [word.text for word in BOOK_WORDS[0]]
    run("encode --book a.pdf -o c.stc --no-text")
    assert "has no words" in run("text c.stc").err
    assert (
        "format 2 cannot keep the book's words, title"
        in run("encode --book a.pdf -o d.stc --format 2").err
    )
    assert Path("d.stc").read_bytes()[3] == 2
    assert (
        "cannot keep its words, outline, labels; use --book"
        in run("encode a.pdf -o e.stc --threads 1").err
    )


def test_several_files_count_their_pages_and_headings_on(run):
    run("decode a.stc -o z.pdf --threads 1", {"a.stc": book()})
    run("encode --book pages/p1.png z.pdf -o b.stc")
    metadata = streamcodec.open("b.stc").metadata
    assert metadata["labels"] == ["1", "i", "ii", "481"] and metadata["outline"][0]["page"] == 2


def test_a_plain_pdf_stays_in_version_2_and_tells_what_it_loses(run):
    link = "/Annots [<< /Subtype /Link /Rect [0 0 9 9] /Border [0 0 0] >>]"
    assert (
        "a book cannot keep its links"
        in run("encode --book a.pdf", {"a.pdf": pdf(PAINT, page=link)}).err
    )
    assert Path("a.stc").read_bytes()[3] == 2


@pytest.mark.slow
def test_tesseracts_formats_agree_and_a_word_takes_at_most_7_bytes(run):
    for page in corpus("eval/books")[4:6]:
        line = [require("tesseract"), page, f"ocr/{page.stem}", "hocr", "alto", "pdf"]
        subprocess.run(
            line, check=True, capture_output=True, env=os.environ | {"OMP_THREAD_LIMIT": "1"}
        )
        run(f"encode --book {page} --text ocr/{page.stem}.hocr -o hocr.stc -f")
        run(f"encode --book {page} --text ocr/{page.stem}.xml -o alto.stc -f")
        run(f"encode --book ocr/{page.stem}.pdf -o pdf.stc -f")
        hocr, other, drawn = (
            streamcodec.open(f"{name}.stc").words() for name in ("hocr", "alto", "pdf")
        )
        assert [word[:2] for word in hocr] == [word[:2] for word in other]
        assert [word.text for word in hocr] == [word.text for word in drawn]
        assert np.median([abs(a.box[0] - b.box[0]) for a, b in zip(hocr, drawn, strict=True)]) <= 2
        parts = Book.of(Path("hocr.stc").read_bytes()).head.parts
        size = sum(part.size for part in parts if part.kind in (PartKind.WORDS, PartKind.BOXES))
        assert size <= 7 * len(hocr)
