"""Makes a page's annotations and form fields drawable, and names those that are not.

PDFium draws an annotation by its appearance stream, and makes one up for some kinds that lack it.
It skips pop-up notes, and leaves form fields to a second renderer that cannot follow a matrix, so
both become stamps here.
"""

from collections.abc import Iterator
from ctypes import POINTER, c_ushort, cast, create_string_buffer
from typing import Any, NamedTuple

from pypdfium2 import raw

from streamcodec.images.formats.pdf.geometry import PageGeometry, Rectangle
from streamcodec.images.formats.pdf.layers import Layers
from streamcodec.images.formats.pdf.objects import Objects
from streamcodec.images.formats.pdf.syntax import Dictionary, PdfStream, as_list

_UNSEEN = raw.FPDF_ANNOT_FLAG_HIDDEN | raw.FPDF_ANNOT_FLAG_NOVIEW
# What decides an annotation's looks. Its other entries lead to actions, files and other pages.
_VALUES = (
    *("Subtype", "Rect", "F", "AS", "C", "IC", "CA", "BS", "Border", "RD", "QuadPoints"),
    *("InkList", "L", "Vertices", "Contents", "Name", "DA", "Q"),
)
_FIELD_VALUES = ("FT", "Ff", "V", "DA", "Q", "Opt", "MaxLen", "I", "TI")
_DEEPEST_FIELD = 32
_COLOUR_OPERATORS = {1: "g", 3: "rg", 4: "k"}
_EMPTY: tuple[Any, ...] = (None, b"()", b"<>", "Off", [])


class Annotation(NamedTuple):
    """An annotation that a viewer would show."""

    kind: str  # its subtype in the file
    entries: Dictionary  # what PDFium is given
    is_outlined: bool = False  # it has no appearance, and a bare outline stands in
    is_empty: bool = False  # a form field with no value, background or border


def visible_annotations(
    objects: Objects, page: Dictionary, form: Dictionary, layers: Layers
) -> list[Annotation]:
    listed = map(objects.dictionary, as_list(objects.resolve(page.get("Annots"))))
    shown = (entries for entries in listed if layers.shows(entries.get("OC")))
    return [one for entries in shown if (one := _prepared(objects, entries, form))]


def finish_fields(page: Any) -> None:
    """Make stamps of the fields for which PDFium made an appearance when it loaded the page."""
    stamp = create_string_buffer("Stamp\0".encode("utf-16-le"))
    for handle in _handles(page):
        if raw.FPDFAnnot_GetSubtype(handle) == raw.FPDF_ANNOT_WIDGET:
            raw.FPDFAnnot_SetStringValue(handle, b"Subtype", cast(stamp, POINTER(c_ushort)))


def annotation_warnings(
    page: Any, geometry: PageGeometry, annotations: list[Annotation]
) -> Iterator[str]:
    """Ask once the page has been rendered, for that is when PDFium makes up appearances."""
    for handle, annotation in zip(_handles(page), annotations, strict=True):
        area = Rectangle(*_numbers(annotation.entries["Rect"])).transformed(geometry.to_view)
        if area.grown(1).intersection(geometry.view).is_empty or annotation.is_empty:
            continue
        if annotation.is_outlined:
            yield f"has a {annotation.kind} annotation with no appearance, which was only outlined"
        elif "AP" not in annotation.entries and not _has_appearance(handle):
            yield f"has a {annotation.kind} annotation that cannot be drawn"


def _has_appearance(handle: Any) -> bool:
    size = raw.FPDFAnnot_GetAP(handle, raw.FPDF_ANNOT_APPEARANCEMODE_NORMAL, None, 0)
    return bool(size > 2)  # the bytes of an empty text in UTF-16


def _handles(page: Any) -> Iterator[Any]:
    for index in range(raw.FPDFPage_GetAnnotCount(page)):
        handle = raw.FPDFPage_GetAnnot(page, index)
        yield handle
        raw.FPDFPage_CloseAnnot(handle)


def _prepared(objects: Objects, source: Dictionary, form: Dictionary) -> Annotation | None:
    entries = {key: objects.direct(source[key], 2) for key in _VALUES if key in source}
    kind, flags, box = str(entries.get("Subtype")), entries.get("F"), _numbers(entries.get("Rect"))
    if isinstance(flags, int) and flags & _UNSEEN:
        return None
    if len(box) != 4 or (box[0] == box[2] and box[1] == box[3]):
        return None
    normal = objects.dictionary(source.get("AP")).get("N")
    if kind != "Widget" and (states := objects.dictionary(normal)):  # a field's "Off" may have none
        normal = states.get(str(entries.get("AS")))
    has_appearance = isinstance(objects.resolve(normal), PdfStream | dict)
    if kind == "Widget":
        entries |= _field_values(objects, source, form) | {"MK": source.get("MK")}
        is_stale = objects.resolve(form.get("NeedAppearances")) is True
        if not has_appearance or (is_stale and entries.get("FT") in ("Tx", "Ch")):
            has_box = objects.dictionary(entries["MK"]).keys() & {"BG", "BC"}
            return Annotation(kind, entries, is_empty=entries.get("V") in _EMPTY and not has_box)
    if has_appearance:
        entries["Subtype"] = "Stamp" if kind in ("Widget", "Popup") else kind
        return Annotation(kind, entries | {"AP": {"N": normal}})
    if outline := _outline(kind, entries, box):
        return Annotation(kind, entries | outline, is_outlined=True)
    return None if kind in ("Link", "Popup") else Annotation(kind, entries)


def _field_values(objects: Objects, field: Dictionary, form: Dictionary) -> Dictionary:
    """What a widget has or inherits from the fields above it, and from the form."""
    values: Dictionary = {}
    for _ in range(_DEEPEST_FIELD):
        values = {key: field[key] for key in _FIELD_VALUES if key in field} | values
        field = objects.dictionary(field.get("Parent"))
    values = {key: form[key] for key in ("DA", "Q") if key in form} | values
    values = {key: objects.direct(value, 2) for key, value in values.items()}
    if isinstance(values.get("V"), dict):  # a signature, which is not shown
        values["V"] = b"(signed)"
    has_labels = any(isinstance(option, list) for option in as_list(values.get("Opt")))
    is_combo_box = values.get("FT") == "Ch" and values.get("Ff", 0) & raw.FPDF_FORMFLAG_CHOICE_COMBO
    if is_combo_box and not has_labels:  # PDFium would paint a button over the end of its text
        values |= {"FT": "Tx", "Ff": 0}
    return values


def _outline(kind: str, entries: Dictionary, box: list[float]) -> Dictionary | None:
    """An appearance for a line, a polygon or a link's border, without dashes or arrowheads."""
    style, border = entries.get("BS"), _numbers(as_list(entries.get("Border"))[2:3])
    widths = _numbers([style.get("W", 1)]) if isinstance(style, dict) else border
    if kind == "Link" and widths:
        points = [box[index] for index in (0, 1, 2, 1, 2, 3, 0, 3)]
    elif kind in ("Line", "PolyLine", "Polygon"):
        points = _numbers(entries.get("L" if kind == "Line" else "Vertices"))
    else:
        return None
    width, *_ = widths or [1]
    stroke = _colour(entries.get("C", [0])).upper() if width > 0 else ""
    fill = _colour(entries.get("IC")) if kind == "Polygon" else ""
    if len(points) < 4 or not (stroke or fill):
        return None
    xs, ys = points[::2], points[1::2]
    start, *others = (f"{x:f} {y:f}" for x, y in zip(xs, ys, strict=False))
    path = f"{start} m {' l '.join(others)} l {'h' if kind in ('Polygon', 'Link') else ''}"
    paint = "B" if stroke and fill else "S" if stroke else "f"
    bounds = [min(xs) - width, min(ys) - width, max(xs) + width, max(ys) + width]
    opacity, *_ = _numbers([entries.get("CA")]) or [1]
    resources = {"ExtGState": {"G": {"CA": opacity, "ca": opacity}}}
    appearance = PdfStream(
        {"Subtype": "Form", "BBox": bounds, "Resources": resources},
        f"/G gs {stroke} {fill} {width:f} w {path} {paint}".encode(),
    )
    return {"Rect": bounds, "AP": {"N": appearance}}


def _colour(components: Any) -> str:
    """The operator that sets a fill colour, or nothing for a transparent one."""
    numbers = _numbers(components)
    operator = _COLOUR_OPERATORS.get(len(numbers))
    return " ".join([*(f"{number:f}" for number in numbers), operator]) if operator else ""


def _numbers(array: Any) -> list[float]:
    return [item for item in as_list(array) if isinstance(item, int | float)]
