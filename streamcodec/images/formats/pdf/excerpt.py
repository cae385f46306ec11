"""One page and what it uses, copied into a PDF of its own.

PDFium is given only this excerpt, so a page costs the same in a file of any length.
"""

from typing import Any, NamedTuple

from streamcodec.images.formats.pdf.annotations import Annotation, visible_annotations
from streamcodec.images.formats.pdf.image_data import inline_images
from streamcodec.images.formats.pdf.layers import Layers
from streamcodec.images.formats.pdf.library import FIRST_FREE, decoded, one_page_file
from streamcodec.images.formats.pdf.objects import Objects
from streamcodec.images.formats.pdf.syntax import (
    Dictionary,
    PdfReference,
    PdfStream,
    as_list,
    names_in,
)

_PAGE_ENTRIES = ("MediaBox", "CropBox", "Rotate", "Resources", "Contents", "Group")
_IMAGE_ENTRIES = ("Width", "Height", "BitsPerComponent", "ColorSpace", "ImageMask")
# Many writers list the resources of all pages in one dictionary. These kinds are copied only if
# some content names them.
_NAMED_RESOURCES = ("XObject", "Font", "Pattern", "Shading", "ExtGState")
_UNDRAWN_ENTRIES = ("Length", "Metadata", "PieceInfo", "Alternates")  # of a stream
_OTHER_PAGES = ("Catalog", "Pages", "Page")
HIDDEN = "StreamcodecHidden"  # the key that an excerpt adds to a layer that is not shown


class Excerpt(NamedTuple):
    file: bytes
    user_unit: Any  # as the page states it; PDFium does not tell
    annotations: list[Annotation]  # in the order in which the excerpt lists them
    images: list[PdfStream]  # masks and inline images too, with no reference left in their formats
    has_links: bool
    lacks_object: bool  # the page's content, or an image or form that it draws, is not there


def excerpt_page(objects: Objects, catalog: Dictionary, page: Dictionary) -> Excerpt:
    form = objects.dictionary(catalog.get("AcroForm"))
    layers = Layers(objects, catalog)
    annotations = visible_annotations(objects, page, form, layers)
    copier = _Copier(objects, layers)
    contents = objects.resolve(page.get("Contents"))
    parts = list(map(objects.resolve, as_list(contents)))
    copier.note_content(parts)

    entries = copier.copy({key: page[key] for key in _PAGE_ENTRIES if key in page})
    # Each widget gets a name of its own, so that it is a whole field.
    entries["Annots"] = [
        copier.add(annotation.entries | {"T": b"(%d)" % number})
        for number, annotation in enumerate(annotations)
    ]
    root: Dictionary = {"OCProperties": layers.properties or None}
    if any(annotation.entries.get("Subtype") == "Widget" for annotation in annotations):
        defaults = {key: form.get(key) for key in ("DA", "DR")}
        root["AcroForm"] = defaults | {"Fields": [], "NeedAppearances": True}
    root = copier.copy(root)
    copier.finish()
    file = one_page_file(entries, copier.copies, root)
    user_unit = objects.resolve(page.get("UserUnit"))
    lacks_content = None in parts or (contents is None and "Contents" in page)
    listed = map(objects.dictionary, as_list(objects.resolve(page.get("Annots"))))
    has_links = any(entries.get("Subtype") == "Link" for entries in listed)
    lacks_object = lacks_content or copier.lacks_object()
    return Excerpt(file, user_unit, annotations, copier.images, has_links, lacks_object)


class _Copier:
    """Copies values under new object numbers. What they refer to follows in `finish`."""

    def __init__(self, objects: Objects, layers: Layers) -> None:
        self._objects, self._layers = objects, layers
        self.copies: list[Any] = []
        self.images: list[PdfStream] = []
        self._numbers: dict[PdfReference, PdfReference] = {}
        self._waiting: list[tuple[int, Any]] = []  # a place in `copies`, and its original
        self._names: set[str] = set()  # in any content so far
        self._resources: list[tuple[str, Dictionary, Dictionary]] = []  # kind, original and copy

    def add(self, value: Any) -> PdfReference:
        """Make an indirect object of a value's copy."""
        self._waiting.append((len(self.copies), value))
        self.copies.append(None)
        return PdfReference(FIRST_FREE + len(self.copies) - 1)

    def copy(self, value: Any) -> Any:
        match value:
            case PdfReference():
                if value not in self._numbers:
                    self._numbers[value] = self.add(value)
                return self._numbers[value]
            case PdfStream():
                return self.add(value)
            case list():
                return list(map(self.copy, value))
            case dict():
                return self._copy_dictionary(value)
        return value

    def note_content(self, parts: list[Any], with_images: bool = True) -> None:
        """Note the names and the inline images in the streams that make up some content."""
        streams = [one for one in map(self._objects.resolve, parts) if isinstance(one, PdfStream)]
        content = b"\n".join(decoded(self._objects.with_filters(one)) for one in streams)
        self._names |= names_in(content)
        if with_images:
            self.images += inline_images(content)

    def finish(self) -> None:
        while self._waiting or self._copy_named_resources():
            place, original = self._waiting.pop()
            value = self._objects.resolve(original)
            is_stream = isinstance(value, PdfStream)
            if isinstance(value, dict) and value.get("Type") == "OCG":
                value = self._marked(original, value)
            self.copies[place] = self._copy_stream(value) if is_stream else self.copy(value)

    def lacks_object(self) -> bool:
        drawn = (copy.values() for kind, _, copy in self._resources if kind == "XObject")
        return any(self.copies[one - FIRST_FREE] is None for some in drawn for one in some)

    def _copy_named_resources(self) -> bool:
        """Return whether that has left more objects to copy."""
        for _, original, copy in self._resources:
            for name in sorted((original.keys() & self._names) - copy.keys()):
                value = original[name]
                copy[name] = (
                    self.copy(value) if isinstance(value, PdfReference) else self.add(value)
                )
        return bool(self._waiting)

    def _copy_dictionary(self, entries: Dictionary) -> Dictionary | None:
        kind = entries.get("Type")
        if kind in _OTHER_PAGES:
            return None
        if kind == "OCMD":
            entries = self._marked(entries, entries)
        if kind == "OCG" and not self._layers.follows_usage:
            # PDFium lets a layer's usage overrule its state even where the file does not ask that.
            entries = {key: value for key, value in entries.items() if key != "Usage"}
        if "CharProcs" in entries:
            glyphs = self._objects.dictionary(entries["CharProcs"])
            self.note_content(list(glyphs.values()), with_images=False)
        return {
            key: self._copy_resources(value) if key == "Resources" else self.copy(value)
            for key, value in entries.items()
        }

    def _marked(self, condition: Any, entries: Dictionary) -> Dictionary:
        """PDFium tells which layer some content is in, but not whether that is shown."""
        return entries if self._layers.shows(condition) else entries | {HIDDEN: 1}

    def _copy_resources(self, resources: Any) -> Dictionary:
        result: Dictionary = {}
        for kind, value in self._objects.dictionary(resources).items():
            result[kind] = {} if kind in _NAMED_RESOURCES else self.copy(value)
            if kind in _NAMED_RESOURCES:
                self._resources.append((kind, self._objects.dictionary(value), result[kind]))
        return result

    def _copy_stream(self, stream: PdfStream) -> PdfStream:
        subtype = self._objects.resolve(stream.entries.get("Subtype"))
        if subtype == "Image":
            image = self._objects.with_filters(stream)
            formats = {key: self._objects.direct(image.entries.get(key)) for key in _IMAGE_ENTRIES}
            self.images.append(image._replace(entries=image.entries | formats))
        elif subtype == "Form" and not self._layers.shows(stream.entries.get("OC")):
            return PdfStream({"Subtype": "Form", "BBox": [0, 0, 0, 0]}, b"")  # with its unseen text
        elif subtype == "Form" or "BBox" in stream.entries:  # or a pattern, or an appearance
            self.note_content([stream])
        entries = {key: one for key, one in stream.entries.items() if key not in _UNDRAWN_ENTRIES}
        return PdfStream(self.copy(entries) or {}, stream.data)
