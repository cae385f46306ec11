"""`decode -o book.pdf`, as qpdf, poppler and PDFium see it."""

import re
import subprocess
from io import BytesIO

import numpy as np
import pikepdf
import pypdfium2 as pdfium
import pytest
from PIL import Image

import streamcodec
from streamcodec.books.pdf.images import exact_image
from streamcodec.cli.main import main
from streamcodec.images.reading import ImageFile
from streamcodec.words.details import Details
from tests.colour.pictures import photo, profile, tagged
from tests.images.pdf_files import fax, poppler
from tests.javascript.node import require
from tests.product.support import blobs, pixels
from tests.scan.pages import leaf, leaf_copy
from tests.text.pages import scanned
from tests.vectors.tampering import flipped

from .support import DETAILS, WORDS, book, page_of


def output_of(program, *arguments):
    done = subprocess.run([require(program), *arguments], capture_output=True)
    assert (done.returncode, done.stderr) == (0, b""), done.stdout
    return done.stdout.decode()


@pytest.fixture
def to_pdf(tmp_path):
    def convert(data, *flags, status=0):
        (source := tmp_path / "book.stc").write_bytes(data)
        target = tmp_path / "book.pdf"
        assert (
            main(["decode", str(source), "-o", str(target), "-f", "--threads=1", *flags]) == status
        )
        output_of("qpdf", "--check", target)
        return target

    return convert


def test_a_book_comes_back_from_its_pdf(to_pdf):
    file = ImageFile(to_pdf(book()).read_bytes())
    assert file.details() == (Details.of(DETAILS, 3), [])
    for number, words in enumerate(WORDS, 1):
        page, found = file.page(number), file.words(number).words
        assert np.array_equal(page.picture, page_of(words)) and page.dpi == (144, 144)
        assert [(each.text, *each[3:]) for each in found] == [
            (each.text, *each[3:]) for each in words
        ]
        for ours, theirs in zip(words, found, strict=True):
            assert np.abs(np.subtract(ours.box, theirs.box)).max() <= 10, ours


def test_poppler_and_pdfium_read_the_same_words(to_pdf):
    path = to_pdf(book())
    wanted = sorted("".join(word.text + word.after for words in WORDS for word in words).split())
    theirs = re.sub("[\u202a-\u202e]", "", output_of("pdftotext", path, "-"))
    assert sorted(theirs.split()) == wanted and "שלום עולם" in theirs
    with pdfium.PdfDocument(path) as document:
        assert (
            sorted(" ".join(page.get_textpage().get_text_bounded() for page in document).split())
            == wanted
        )
        assert document[0].get_size() == (200, 150)
    assert "Moby-Dick (ספר) <i>" in output_of("pdfinfo", path)


def test_the_words_leave_no_mark(to_pdf):
    data = streamcodec.encode_pages([page_of([])], words=WORDS[:1])
    assert poppler(to_pdf(data).read_bytes()).min() == 255


@pytest.mark.parametrize(
    "picture",
    [
        scanned(300, 411),
        blobs(1, 1),
        blobs(50, 3),
        np.ones((90, 77), bool),
        np.zeros((90, 77), bool),
        np.random.default_rng(0).random((64, 99)) < 0.5,
        np.random.default_rng(0).random((400, 499)) < 0.1,
    ],
)
def test_a_bilevel_page_is_exact_and_no_larger_than_g4(to_pdf, tmp_path, picture):
    path = to_pdf(streamcodec.encode(picture))
    output_of("pdfimages", "-png", path, tmp_path / "image")
    assert np.array_equal(pixels(tmp_path / "image-000.png"), picture)
    assert np.array_equal(ImageFile(path.read_bytes()).stored().values != 0, picture)
    assert len(exact_image(picture).data) <= len(fax(~picture))


@pytest.mark.parametrize("channels", [1, 3])
def test_a_master_is_exact_and_keeps_its_profile(to_pdf, channels):
    picture, icc = photo(channels=channels), profile(space=b"RGB " if channels > 1 else b"GRAY")
    with pikepdf.open(to_pdf(streamcodec.encode(tagged(picture, icc), "scan"))) as pdf:
        image = pdf.pages[0].Resources.XObject.I0
        assert image.read_bytes() == picture.tobytes() and image.ColorSpace[1].read_bytes() == icc


def test_transparency_shows_the_paper(to_pdf):
    picture = np.zeros((40, 80, 4), np.uint8)
    picture[:, :40, 3] = 255
    shown = poppler(to_pdf(streamcodec.encode(picture, "exact", dpi=(240, 240))).read_bytes())
    assert shown[:, :38].max() == 0 and shown[:, 42:].min() == 255


@pytest.mark.parametrize("kind", ["copy", "tiles", "master"])
def test_a_reading_copy_stays_in_layers_and_small(to_pdf, kind):
    data, flags = leaf_copy(), ()
    if kind == "tiles":
        data = streamcodec.encode(leaf()[0], "scan", preset="reading", tile_size=512)
    elif kind == "master":
        data, flags = streamcodec.encode(leaf()[0], "scan"), ("--level", "4")
    path, level = to_pdf(data, *flags), streamcodec.truncate(data, 4)
    assert path.stat().st_size < 2.5 * len(level) and " jbig2 " in output_of(
        "pdfimages", "-list", path
    )
    with pdfium.PdfDocument(path) as document:
        drawn = document[0].render(300 / 72).to_pil().convert("L")
    expected = Image.fromarray(streamcodec.decode(level)).convert("L")
    for shown in drawn, Image.fromarray(poppler(path.read_bytes(), 300)):
        ours, theirs = (
            np.asarray(each.resize((60, 92), Image.BOX), int) for each in (expected, shown)
        )
        assert np.abs(ours - theirs).mean() < 5


def test_one_page_keeps_its_own_label_and_headings(to_pdf):
    details, _ = ImageFile(to_pdf(book(), "--page", "3").read_bytes()).details()
    assert details.labels == ("481",) and details.outline[0].children[0].page == 1


def test_labels_of_every_kind_come_back(to_pdf):
    labels = ["Cover", "", "i", "ii", "iv", "V", "1", "2", "007", "3", "iiii", "A-1"]
    data = streamcodec.encode_pages([blobs(8, 8)] * len(labels), metadata={"labels": labels})
    assert ImageFile(to_pdf(data).read_bytes()).details()[0].labels == tuple(labels)


def test_a_page_too_large_for_a_viewer_gets_a_larger_unit(to_pdf):
    path = to_pdf(streamcodec.encode(blobs(30, 500), dpi=(2, 2)))
    with pikepdf.open(BytesIO(path.read_bytes())) as pdf:
        assert pdf.pages[0].MediaBox[2] * pdf.pages[0].UserUnit == 18_000


def test_damaged_words_cost_no_page(to_pdf, capsys):
    path = to_pdf(flipped(book(), len(book()) - 8), status=1)
    assert "is damaged" in capsys.readouterr().err and ImageFile(path.read_bytes()).page_count == 3
