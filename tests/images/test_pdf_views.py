"""A PDF page is what a viewer shows. Poppler is the second opinion."""

import numpy as np
import pytest

from .pdf_files import (
    BITS,
    FONT,
    OTHER,
    PAINT,
    PAINT_OTHER,
    SCAN,
    STENCIL,
    assert_exact,
    differs_from_poppler,
    first_page,
    form,
    gray,
    image,
    pdf,
    poppler,
    samples,
    stream,
)

BOX = "12 12 48 24 re"
WORDS = "BT /F 20 Tf 2 12 Td (aaa) Tj ET"
HALF = np.tile(np.arange(240) < 120, (160, 1))
INLINE = b" 72 0 0 48 0 0 cm BI /W 240 /H 160 /IM true ID %s EI" % samples(OTHER)


def with_state(state, content, others=()):
    return pdf(content, others=others, resources=f"/ExtGState << /G << {state} >> >>")


def masked(entries, mask):
    return pdf(scan=image(SCAN, f"{BITS} {entries}"), others=[mask])


DRAWINGS = {
    "words": pdf(WORDS),
    "nothing": pdf(""),
    "words on top": pdf(f"{PAINT} {WORDS}"),
    "words beside": pdf(f"{WORDS} 12 0 0 8 60 40 cm /I Do"),
    "words under a stencil": pdf(f"{WORDS} {PAINT}", image(SCAN, STENCIL)),
    "black box": pdf(f"{PAINT} {BOX} f"),
    "white box": pdf(f"{PAINT} 1 g {BOX} f"),
    "box in a form": pdf(f"{PAINT} /X Do", others=[form(f"{BOX} f")]),
    "image as a box": pdf(f"{PAINT} 48 0 0 24 12 12 cm /X Do", others=[image(~HALF[:1, :1])]),
    "pattern": pdf(
        f"{PAINT} /Pattern cs /P scn {BOX} f",
        others=[
            stream(
                "/PatternType 1 /PaintType 1 /TilingType 1 /BBox [0 0 72 48] /XStep 72 /YStep 48 "
                "/Resources << /XObject << /X 7 0 R >> >>",
                PAINT_OTHER,
            ),
            image(OTHER),
        ],
        resources="/Pattern << /P 6 0 R >>",
    ),
    "slant": pdf("60 10 -6 36 6 0 cm /I Do"),
    "triangular clip": pdf(f"0 0 m 72 0 l 72 48 l W n {PAINT}"),
    "clip with a hole": pdf(f"0 0 72 48 re {BOX} W* n {PAINT}"),
    "clipped away": pdf(f"80 0 9 9 re W n {PAINT}"),
    "off the page": pdf(f"1 0 0 1 72 0 cm {PAINT}"),
    "white stencil": pdf(f"1 g {PAINT}", image(SCAN, STENCIL)),
    "red stencil": pdf(f"1 0 0 rg {PAINT}", image(SCAN, STENCIL)),
    "soft mask": masked("/SMask 6 0 R", image(gray(HALF))),
    "stencil mask": masked("/Mask 6 0 R", image(HALF, STENCIL)),
    "colour key": pdf(f"{BOX} f {PAINT}", image(SCAN, f"{BITS} /Mask [1 1]")),
    "mask finer than its image": pdf(
        scan=image(~HALF[:2, :3], f"{BITS} /Mask 6 0 R"), others=[image(OTHER, STENCIL)]
    ),
    "faint": with_state("/ca 0.3", f"/G gs {PAINT}"),
    "clear": with_state("/ca 0", f"/G gs {PAINT}"),
    "multiplied": with_state("/BM /Multiply", f"{BOX} f /G gs {PAINT}"),
    "multiplied group": with_state(
        "/BM /Multiply", f"{BOX} f /G gs /X Do", [form(PAINT, "/Group << /S /Transparency >>")]
    ),
    "difference": with_state("/BM /Difference", f"{PAINT} /G gs 1 g {BOX} f"),
    "mask of the state": with_state(
        "/SMask << /S /Luminosity /G 6 0 R >>",
        f"/G gs {PAINT}",
        [form(f"1 g {BOX} f", "/Group << /S /Transparency /CS /DeviceGray >>")],
    ),
    "inline image on top": pdf(PAINT.encode() + b" .5 0 0 .5 0 0 cm" + INLINE),
}


@pytest.mark.parametrize("kind", DRAWINGS)
def test_a_page_that_differs_from_its_image_is_drawn_and_says_so(kind):
    page = first_page(DRAWINGS[kind])
    assert (page.dpi, page.picture.shape) == ((300, 300), (200, 300))
    assert "drawn at 300x300 dpi" in page.loss
    assert not differs_from_poppler(page.picture, DRAWINGS[kind])
    assert differs_from_poppler(SCAN, DRAWINGS[kind])


def test_a_scan_that_is_clipped_to_letters_is_drawn():
    page = first_page(pdf(f"BT /H 30 Tf 7 Tr 2 12 Td (HH) Tj ET {PAINT}"))
    assert "drawn" in page.loss and 0.8 < gray(page.picture).mean() / 255 < 1


def test_a_stencil_on_a_scan_of_its_resolution_is_joined_with_it():
    assert_exact(pdf(PAINT.encode() + INLINE), SCAN & OTHER)


@pytest.mark.parametrize("colour", ["0 g", "1 g", "0.5 g", "1 1 0 rg", "0 0 0 0 k"])
def test_one_covered_dot_on_a_page_of_600_dpi_is_noticed(colour):
    paper = np.ones((1500, 2500), bool)
    paper[1000:1003, 2000:2003] = False  # the dot of an i
    paint = "q 300 0 0 180 0 0 cm /I Do Q"
    settings = {"scan": image(paper), "box": "0 0 300 180"}
    assert_exact(pdf(paint, **settings), paper, (600, 600))
    covered = pdf(f"{paint} {colour} 239.9 59.5 0.6 0.6 re f", **settings)
    assert "drawn" in first_page(covered, (10, 10)).loss


def test_a_box_in_the_gray_of_the_paper_is_noticed():
    paper = np.full(SCAN.shape, 204, np.uint8)
    paper[80, 120] = 203
    assert "drawn" in first_page(pdf(f"{PAINT} 0.8 g {BOX} f", image(paper))).loss


def layered(content, other, settings="/OFF [8 0 R]", layer="", **more):
    """Object 8 is a layer, and object 9 is visible when that is."""
    return pdf(
        content,
        others=[
            other,
            image(OTHER),
            f"<< /Type /OCG /Name (a) {layer} >>",
            "<</Type/OCMD/OCGs[8 0 R]>>",
        ],
        catalog=f"/OCProperties << /OCGs [8 0 R] /D << {settings} >> >>",
        resources="/Properties << /L 8 0 R /M 9 0 R >>",
        **more,
    )


MARKED = f"{PAINT} /OC /L BDC {PAINT_OTHER} EMC"
STAMP = "/Annots [<< /Subtype /Stamp /Rect [0 0 72 48] /AP << /N 6 0 R >> /OC 8 0 R >>]"
FORM_OF_OTHER = PAINT.replace("/I", "/Y")
LAYERS = {
    "marked content": (MARKED, image(OTHER), {}),
    "membership": (MARKED.replace("/L", "/M"), image(OTHER), {}),
    "image": (f"{PAINT} {PAINT_OTHER}", image(OTHER, f"{BITS} /OC 8 0 R"), {}),
    "form": (f"{PAINT} /X Do", form(FORM_OF_OTHER, "/OC 9 0 R"), {}),
    "marked form": (f"{PAINT} /OC /L BDC /X Do EMC", form(FORM_OF_OTHER), {}),
    "annotation": (PAINT, form(FORM_OF_OTHER), {"page": STAMP}),
    "unused usage": (MARKED, image(OTHER), {"layer": "/Usage << /View << /ViewState /ON >> >>"}),
}


@pytest.mark.parametrize("settings", ["/OFF [8 0 R]", "/BaseState /OFF", "/ON [8 0 R]"])
@pytest.mark.parametrize("kind", LAYERS)
def test_a_layer_is_shown_only_if_it_is_on(kind, settings):
    content, other, more = LAYERS[kind]
    content = layered(content, other, settings, **more)
    if "OFF" in settings:
        assert_exact(content)
    picture = first_page(content).picture
    assert not differs_from_poppler(picture, content)
    assert differs_from_poppler(SCAN, content) == ("OFF" not in settings)


@pytest.mark.parametrize(
    ("condition", "is_shown"),
    [
        ("/OCGs [8 0 R 9 0 R]", True),
        ("/OCGs [8 0 R 9 0 R] /P /AllOn", False),
        ("/OCGs [8 0 R 9 0 R] /P /AnyOff", True),
        ("/OCGs [8 0 R 9 0 R] /P /AllOff", False),
        ("/OCGs 8 0 R", False),
        ("/OCGs [8 0 R] /VE [/And 9 0 R [/Not 8 0 R]]", True),
        ("/OCGs [9 0 R] /VE [/Or 8 0 R [/Not 9 0 R]]", False),
    ],
)
def test_an_annotation_may_depend_on_several_layers(condition, is_shown):
    group = "<< /Type /OCG /Name (a) >>"
    content = pdf(
        others=[form("0 0 72 48 re f"), f"<< /Type /OCMD {condition} >>", group, group],
        page=STAMP.replace("/OC 8", "/OC 7"),
        catalog="/OCProperties << /OCGs [8 0 R 9 0 R] /D << /OFF [8 0 R] >> >>",
    )
    assert first_page(content).picture.any() == poppler(content).any() == (not is_shown)


def annotated(entries, fields="", paper=SCAN, parent="null"):
    """Object 6 is the annotation, 7 a black appearance, and 8 may be a field above it."""
    defaults = f"/DA (/Helv 20 Tf 0 g) /DR << /Font << /Helv {FONT} >> >>"
    field = 6 if parent == "null" else 8
    return pdf(
        scan=image(paper),
        others=[
            f"<< /Type /Annot /P 3 0 R /Rect [12 12 60 36] {entries} >>",
            form("0 0 72 48 re f"),
            parent,
        ],
        page="/Annots [6 0 R]",
        catalog=""
        if fields is None
        else f"/AcroForm << /Fields [{field} 0 R] {defaults} {fields} >>",
    )


BLACK = "/AP << /N 7 0 R >>"
TICK = "/Subtype /Widget /FT /Btn /T (a) /AP << /N << /Yes 7 0 R >> >>"
SHOWN = {
    "stamp": annotated(f"/Subtype /Stamp {BLACK}"),
    "link": annotated(f"/Subtype /Link {BLACK}"),
    "pop-up": annotated(f"/Subtype /Popup /Open true {BLACK}"),
    "state": annotated("/Subtype /Stamp /AS /A /AP << /N << /A 7 0 R >> >>"),
    "redaction": annotated(f"/Subtype /Redact {BLACK}"),
    "unknown kind": annotated(f"/Subtype /Novel {BLACK}"),
    "square": annotated("/Subtype /Square /IC [0 0 0] /C [0 0 0]"),
    "signature": annotated(f"/Subtype /Widget /FT /Sig /T (a) /V << /Data 1 0 R >> {BLACK}"),
    "tick": annotated(f"{TICK} /V /Yes /AS /Yes"),
    "field without a form": annotated(f"{TICK} /V /Yes /AS /Yes", None),
}


@pytest.mark.parametrize("kind", SHOWN)
def test_annotations_and_fields_are_drawn(kind):
    page = first_page(SHOWN[kind])
    assert "drawn at" in page.loss and "annotation" not in page.loss
    assert not page.picture[55:145, 55:245].any()
    assert not differs_from_poppler(page.picture, SHOWN[kind])


TEXT = "/FT /Tx /T (a) /V (HHH)"
BLANK = np.ones_like(SCAN)


@pytest.mark.parametrize(
    "content",
    [
        annotated(f"/Subtype /Widget {TEXT}", "/NeedAppearances true", BLANK),
        annotated(f"/Subtype /Widget {TEXT}", "", BLANK),
        annotated(f"/Subtype /Widget {TEXT} {BLACK}", "/NeedAppearances true", BLANK),
        annotated("/Subtype /Widget /Parent 8 0 R", "", BLANK, f"<< {TEXT} /Kids [6 0 R] >>"),
        annotated("/Subtype /Widget /FT /Ch /Ff 131072 /T (a) /V (HHH) /Opt [(HHH)]", "", BLANK),
        annotated(f"/Subtype /Widget {TEXT} /DA (/Helv 20 Tf 0 g)", None, BLANK),
    ],
    ids=["asked for", "not asked for", "stale", "inherited", "choice", "without a form"],
)
def test_a_filled_field_is_given_an_appearance(content):
    page = first_page(content)
    ink = gray(page.picture) < 128
    assert "annotation" not in page.loss and ink.sum() == ink[50:150, 50:250].sum()
    stems = np.diff(ink[ink.any(axis=1).argmax() + 5].astype(int)) == 1
    assert stems.sum() == 6


@pytest.mark.parametrize(
    "entries",
    [
        "/Subtype /Link",
        "/Subtype /Link /Border [0 0 0] /Dest [3 0 R /Fit]",
        "/Subtype /Popup",
        f"/Subtype /Stamp /F 2 {BLACK}",
        f"/Subtype /Stamp /F 36 {BLACK}",
        "/Subtype /Line /F 2 /L [12 24 60 24]",
        f"/Subtype /Widget /FT /Sig /V << /Type /Sig >> /Rect [0 0 0 0] {BLACK}",
        "/Subtype /Widget /FT /Sig /T (a)",
        "/Subtype /Widget /FT /Tx /T (a)",
        "/Subtype /Widget /FT /Btn /T (a) /V /Off",
        "/Subtype /Stamp /Rect [80 0 99 9]",
        f"{TICK} /V /Off /AS /Off",
    ],
)
def test_an_annotation_that_shows_nothing_leaves_a_scan_exact(entries):
    assert_exact(annotated(entries))


def test_a_text_box_without_an_appearance_covers_with_its_background():
    content = annotated("/Subtype /FreeText /C [1 1 1] /Contents (.) /DA (/Helv 4 Tf 0 g)")
    assert gray(first_page(content).picture)[80:140, 90:240].min() == 255


@pytest.mark.parametrize(
    ("kind", "entries"),
    [
        ("Line", "/L [18 24 54 24] /BS << /W 12 >> /C [0 0 0]"),
        ("PolyLine", "/Vertices [18 24 36 24 54 24] /BS << /W 12 >> /C [0]"),
        ("Polygon", "/Vertices [12 12 60 12 60 36 12 36] /IC [0 0 0] /C [0 0 0]"),
    ],
)
def test_a_shape_without_an_appearance_still_covers_and_is_named(kind, entries):
    content = annotated(f"/Subtype /{kind} {entries}")
    page = first_page(content)
    assert f"a {kind} annotation" in page.loss and not page.picture[80:120, 80:220].any()
    assert not differs_from_poppler(page.picture, content)


@pytest.mark.parametrize(
    ("kind", "entries"),
    [
        ("Stamp", "/Name /Secret"),
        ("Stamp", "/AP << /N 99 0 R >>"),
        ("Stamp", "/AP << /N << /A 7 0 R >> >>"),
        ("Redact", "/IC [0 0 0]"),
        ("FileAttachment", ""),
        ("Link", "/Border [0 0 3]"),
        ("Widget", "/FT /Sig /V << /Type /Sig >>"),
        ("Widget", "/FT /Sig /MK << /BG [0] >>"),
    ],
)
def test_an_annotation_that_cannot_be_drawn_is_named(kind, entries):
    assert f"a {kind} annotation" in first_page(annotated(f"/Subtype /{kind} {entries}")).loss
