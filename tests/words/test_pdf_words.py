"""Which words and details a PDF gives to a book."""

import pytest

from streamcodec.images.reading import ImageFile
from streamcodec.words.details import Details, OutlineEntry
from tests.images.pdf_files import (
    OTHER,
    PAINT,
    SCAN,
    STENCIL,
    file_of,
    form,
    image,
    page_objects,
    pdf,
    stream,
)

# The page is 72 by 48 points, and its scan 240 by 160 pixels.
PUBLIC, SECRET = "6 30 Td (public) Tj", "6 10 Td (secret) Tj"
BOX = "5 8 26 9 re f"
LAYER = "/OCProperties << /OCGs [6 0 R] /D << /OFF [6 0 R] >> >>"
GROUP = "<< /Type /OCG /Name (notes) >>"


def text(operators, mode=3):
    return f"q BT /H 8 Tf {mode} Tr {operators} ET Q"


BOTH = f"{text(PUBLIC)} {text(SECRET)}"
PAINTED = f"{text(PUBLIC, 0)} {text(SECRET, 0)}"
SQUARE = "/Annots [<< /Subtype /Square /Rect [5 8 31 17] /C [0 0 0] /IC [0 0 0] >>]"
HIGHLIGHT = (
    "/Annots [<< /Subtype /Highlight /Rect [5 8 31 17] /C [1 1 0] "
    "/QuadPoints [5 17 31 17 5 8 31 8] >>]"
)


def words(content):
    return ImageFile(content).words().words


def texts(content):
    return [word.text for word in words(content)]


SHOWN = {
    "over the scan": pdf(f"{PAINT} {BOTH}"),
    "painted under the scan": pdf(f"{PAINTED} {PAINT}"),
    "without a scan": pdf(PAINTED),
    "for outlines": pdf(f"7 10 1 6 re f {BOTH}"),
    "white on a box": pdf(f"{BOX} {text(PUBLIC, 0)} 1 g {text(SECRET, 0)}"),
    "underlined": pdf(f"{PAINT} {BOTH} 6 9 22 0.5 re f"),
    "highlighted": pdf(f"{PAINT} {BOTH}", page=HIGHLIGHT),
    "on ink over paper": pdf(
        f"{PAINT} 0.2 g {PAINT.replace('/I', '/X')} {BOTH}",
        image(SCAN[::3, ::3]),
        [image(OTHER, STENCIL)],
    ),
    "in a shown layer": pdf(
        f"{PAINT} /OC /L BDC {BOTH} EMC",
        others=[GROUP],
        catalog=LAYER.replace("OFF", "ON"),
        resources="/Properties << /L 6 0 R >>",
    ),
}
HIDDEN = {
    "black box": pdf(f"{PAINT} {BOTH} {BOX}"),
    "box before the text": pdf(f"{PAINT} {BOX} {BOTH}"),
    "white box": pdf(f"{PAINT} {BOTH} 1 g {BOX}"),
    "box over two letters": pdf(f"{PAINT} {BOTH} 14 8 7 9 re f"),
    "thick line": pdf(f"{PAINT} {BOTH} 5 w 5 12 m 31 12 l S"),
    "box over the scan of painted text": pdf(f"{PAINTED} {PAINT} {BOX}"),
    "annotation": pdf(f"{PAINT} {BOTH}", page=SQUARE),
    "patch": pdf(f"{PAINT} {BOTH} q 27 0 0 9 6 9 cm /X Do Q", others=[image(OTHER[:30, :90])]),
    "cropped": pdf(f"{PAINT} {BOTH}", page="/CropBox [0 24 72 48]"),
    "cropped through the word": pdf(
        f"{PAINT} {text('20 30 Td (public) Tj')} {text(SECRET)}", page="/CropBox [12 0 72 48]"
    ),
    "clipped scan": pdf(f"q 0 24 72 24 re W n {PAINT} Q {BOTH}"),
    "clipped text": pdf(f"{PAINT} 0 24 72 24 re W n {BOTH}"),
    "hidden layer": pdf(
        f"{PAINT} {text(PUBLIC)} /OC /L BDC {text(SECRET)} EMC",
        others=[GROUP],
        catalog=LAYER,
        resources="/Properties << /L 6 0 R >>",
    ),
    "hidden membership": pdf(
        f"{PAINT} {text(PUBLIC)} /OC /L BDC /Y Do EMC",
        others=[GROUP, form(text(SECRET))],
        catalog=LAYER,
        resources="/Properties << /L << /Type /OCMD /OCGs 6 0 R >> >>",
    ),
    "hidden form": pdf(
        f"{PAINT} {text(PUBLIC)} /Y Do",
        others=[GROUP, form(text(SECRET), "/OC 6 0 R")],
        catalog=LAYER,
    ),
    "painted, under a box": pdf(f"{PAINTED} {BOX}"),
    "painted, black on black": pdf(f"{BOX} {PAINTED}"),
    "painted, under a picture": pdf(f"{PAINTED} q 27 0 0 9 5 8 cm /I Do Q"),
    "painted, white on white": pdf(f"{text(PUBLIC, 0)} 1 g {text(SECRET, 0)}"),
}


@pytest.mark.parametrize("name", SHOWN)
def test_words_that_the_page_shows_are_kept(name):
    assert texts(SHOWN[name]) == ["public", "secret"]


@pytest.mark.parametrize("name", HIDDEN)
def test_words_that_the_page_hides_are_left_out(name):
    assert texts(HIDDEN[name]) == ["public"]


def test_what_is_written_on_a_cover_does_not_bring_back_the_word_under_it():
    stamp = text("6 10 Td (XXXXX) Tj", 0)
    assert texts(pdf(f"{PAINTED} {BOX} 1 g {stamp}")) == ["public", "XXXXX"]


@pytest.mark.parametrize("turn", [0, 90, 180, 270])
@pytest.mark.parametrize("crop", ["", "/CropBox [3 6 60 45]"])
def test_a_box_holds_the_ink_of_its_word(turn, crop):
    content = pdf(text("9 20 Td (Highway) Tj", 0), page=f"/Rotate {turn} {crop}")
    ((word,), ink) = words(content), ImageFile(content).page().picture < 128
    x, y, width, height = word.box
    assert word.angle == turn and ink[y : y + height, x : x + width].sum() == ink.sum()
    assert width * height < 2 * ink.any(axis=0).sum() * ink.any(axis=1).sum()


def test_boxes_count_the_pixels_of_the_scan_and_lines_end():
    content = pdf(f"{PAINT} {text('6 36 Td (one two-) Tj 0 -9 Td (fold) Tj 0 -22 Td (end) Tj')}")
    found = words(content)
    assert "".join(word.text + word.after for word in found) == "one two-\nfold\n\nend\n\n"
    assert found[0].box[0] == 20 and found[0].box[1] < 40 < found[0].box[1] + found[0].box[3]


def test_the_details_come_with_the_names_of_what_is_lost():
    catalog = (
        "/Lang <FEFF00640065> /Outlines 6 0 R /PageLabels << /Nums [0 << /S /r /St 4 >>] >> "
        "/Names << /EmbeddedFiles << /Names [] >> /Dests << /Names [(here) [3 0 R /Fit]] >> >>"
    )
    outline = [
        "<< /First 7 0 R >>",
        "<< /Title (One) /Dest (here) /First 8 0 R /Next 7 0 R >>",  # it follows itself
        "<< /Title (Web) /A << /S /URI /URI (about:blank) >> >>",
    ]
    facts = "<< /Title (A\\ntale) /Author <FEFF05D0> /Keywords (sea) >>"
    details, losses = ImageFile(
        file_of(page_objects(others=[*outline, facts], catalog=catalog), "/Info 9 0 R")
    ).details()
    entries = (OutlineEntry("One", 1, (OutlineEntry("Web"),)),)
    assert details == Details("A tale", "א", "de", ("iv",), entries)
    assert losses == ["attached files", "keywords", "outline's links to other files"]


def test_a_title_may_stand_in_the_xmp_alone():
    xmp = stream(
        "", '<dc:title><rdf:Alt><rdf:li xml:lang="x">Q &amp; A</rdf:li></rdf:Alt></dc:title>'
    )
    assert ImageFile(pdf(others=[xmp], catalog="/Metadata 6 0 R")).details() == (
        Details("Q & A"),
        [],
    )
