"""Puts pages, their words and a book's details together as one PDF."""

import re
import zlib
from collections.abc import Iterator, Sequence
from math import ceil
from typing import IO, Any, NamedTuple

from pikepdf import Array, Dictionary, Name, Object, ObjectStreamMode, OutlineItem, Page, Pdf

from streamcodec.books.pdf.images import PdfImage, Placed
from streamcodec.books.pdf.text import UnseenText
from streamcodec.images.stored import Resolution
from streamcodec.words.details import Details, OutlineEntry
from streamcodec.words.word import Word

DEFAULT_DPI = 300.0, 300.0
_POINTS, _LONGEST_SIDE = 72, 14_400  # to the inch; in units, as viewers limit it
_NUMERALS = dict(
    zip(
        ["m", "cm", "d", "cd", "c", "xc", "l", "xl", "x", "ix", "v", "iv", "i"],
        (1000, 900, 500, 400, 100, 90, 50, 40, 10, 9, 5, 4, 1),
        strict=True,
    )
)
_NUMBER = re.compile("[1-9][0-9]{0,8}")


class PdfPageContent(NamedTuple):
    width: int  # in pixels
    height: int
    dpi: Resolution | None
    images: list[Placed]
    profile: bytes | None = None  # ICC


class PdfWriter:
    """Takes one page after another. Their coded images stay in memory until `save`."""

    def __init__(self) -> None:
        self._pdf, self._text = Pdf.new(), UnseenText()
        self._font: Object | None = None
        self._profiles: dict[bytes, Object] = {}
        self._pages: dict[int, int] = {}  # by its number in the book, a page's index here

    def add(self, number: int, content: PdfPageContent, words: Sequence[Word]) -> None:
        across, down = (_POINTS / dots for dots in content.dpi or DEFAULT_DPI)
        unit = ceil(max(content.width * across, content.height * down) / _LONGEST_SIDE)
        across, down = across / unit, down / unit
        width, height = round(content.width * across, 4), round(content.height * down, 4)
        operators = (
            f"{width / content.width:.9f} 0 0 {-height / content.height:.9f} 0 {height:.4f} cm\n"
        )
        resources = Dictionary(XObject=Dictionary())
        for index, (image, area, tile) in enumerate(content.images):
            resources.XObject[f"/I{index}"] = self._image(image, content.profile)
            clip = "{} {} {} {} re W n ".format(*tile) if area != tile else ""
            matrix = f"{area.width} 0 0 {-area.height} {area.x} {area.y + area.height} cm"
            operators += f"q {clip}{matrix}/I{index} Do Q\n"
        if words:
            if self._font is None:
                self._font = self._pdf.make_indirect(Dictionary(Type=Name.Font))
            resources.Font = Dictionary(F=self._font)
        drawing = zlib.compress((operators + self._text.operators(words)).encode(), 9)
        page = Dictionary(Type=Name.Page, MediaBox=[0, 0, width, height], Resources=resources)
        page.Contents = self._pdf.make_stream(drawing, Filter=Name.FlateDecode)
        if unit > 1:
            page.UserUnit = unit
        self._pages[number] = len(self._pages)
        self._pdf.pages.append(Page(self._pdf.make_indirect(page)))

    def save(self, file: IO[bytes], details: Details) -> None:
        pdf = self._pdf
        if self._font is not None:
            for key, value in self._text.font(pdf).items():
                self._font[key] = value
        for key, value in ("/Title", details.title), ("/Author", details.author):
            if value:
                pdf.docinfo[key] = value
        if details.language:
            pdf.Root.Lang = details.language
        if details.labels:
            labels = [details.labels[number - 1] for number in self._pages]
            pdf.Root.PageLabels = Dictionary(Nums=Array(_label_runs(labels)))
        if items := self._outline(details.outline):
            with pdf.open_outline(max_depth=64) as outline:
                outline.root.extend(items)
        pdf.save(
            file,  # type: ignore[arg-type]
            min_version="1.6",
            object_stream_mode=ObjectStreamMode.generate,
            deterministic_id=True,
        )

    def _image(self, image: PdfImage, profile: bytes | None) -> Object:
        height, width, channels = (*image.shape, 1)[:3]
        space: Any = Name.DeviceRGB if channels == 3 else Name.DeviceGray
        if profile:
            if profile not in self._profiles:
                self._profiles[profile] = self._pdf.make_stream(profile, N=channels)
            space = Array([Name.ICCBased, self._profiles[profile]])
        entries = Dictionary(image.entries | {"/Filter": Name(image.entries["/Filter"])})
        stream = self._pdf.make_stream(image.data, entries)
        stream.Type, stream.Subtype, stream.Width, stream.Height = (
            Name.XObject,
            Name.Image,
            width,
            height,
        )
        stream.ColorSpace, stream.BitsPerComponent = space, image.bits
        if image.mask:
            stream.SMask = self._image(image.mask, None)
        return stream

    def _outline(self, entries: Sequence[OutlineEntry]) -> list[OutlineItem]:
        """Without the entries for pages that the file lacks."""
        items = []
        for title, page, children in entries:
            item = OutlineItem(title, self._pages.get(page or 0))
            item.children.extend(self._outline(children))
            if item.children or page is None or page in self._pages:
                items.append(item)
        return items


def _label_runs(labels: Sequence[str]) -> Iterator[Any]:
    """A page's index and a dictionary, wherever the labels stop counting up."""
    expected = None
    for index, label in enumerate(labels):
        style, value = _counted(label)
        if not style:
            yield from (index, Dictionary(P=label))
        elif (style, value) != expected:
            yield from (index, Dictionary(S=Name(style), St=value))
        expected = style, value + 1


def _counted(label: str) -> tuple[str, int]:
    """The style and the value of a label that is a number."""
    if _NUMBER.fullmatch(label):
        return "/D", int(label)
    value = _ROMAN.get(label.lower(), 0)
    style = "/r" if label.islower() else "/R" if label.isupper() else ""
    return style if value and label.isascii() else "", value


def _roman(number: int) -> str:
    text = ""
    for numeral, value in _NUMERALS.items():
        count, number = divmod(number, value)
        text += numeral * count
    return text


_ROMAN = {_roman(number): number for number in range(1, 1000)}
