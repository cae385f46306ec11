"""`streamcodec decode -o book.pdf`: the pages, their words and the book's details."""

import argparse
from collections.abc import Callable, Iterable
from typing import TypeVar

import streamcodec
from streamcodec.books.pdf.document import PdfPageContent, PdfWriter
from streamcodec.books.pdf.images import Placed, exact_image, layered_images
from streamcodec.cli.files import Output
from streamcodec.cli.inputs import StreamInput
from streamcodec.cli.messages import display_name, explain, log, page_name
from streamcodec.container.header import READING_LEVEL
from streamcodec.container.limits import Limits
from streamcodec.container.tiles import Region
from streamcodec.images.conversion import convert_to_colour
from streamcodec.modes.scan.extraction import read_layers
from streamcodec.words.details import Details
from streamcodec.words.parts import read_words
from streamcodec.words.word import Word

_Part = TypeVar("_Part")

_LAYER_BYTES = 2.1  # for each byte of a reading copy
_PAGE_BYTES = 800  # what a page's dictionaries take of those


def page_content(
    file: StreamInput,
    page: int,
    stream: bytes,
    summary: streamcodec.Info,
    limits: Limits,
    arguments: argparse.Namespace,
) -> PdfPageContent:
    """A page's stream as images. A reading copy keeps its layers, and all else its pixels."""
    profile = streamcodec.icc_profile(stream, limits=limits) if summary.profile_size else None
    if _is_reading_copy(summary) and not arguments.region:
        tiles = list(read_layers(stream, limits=limits))
        images = layered_images(tiles, round(_LAYER_BYTES * len(stream)) - _PAGE_BYTES)
        return PdfPageContent(summary.width, summary.height, summary.dpi, images, profile)
    settings = {name: getattr(arguments, name) for name in ("smooth", "region", "threads")}
    image = file.decode(page, stream, summary, **settings)
    picture = image.values
    if picture.dtype != bool or picture.ndim > 2:
        picture, loss, _ = convert_to_colour(image)
        if loss:
            log.warning("%s: for a PDF, %s", page_name(file.name, page, file.page_count), loss)
    height, width = picture.shape[:2]
    whole = Region(0, 0, width, height)
    return PdfPageContent(
        width, height, summary.dpi, [Placed(exact_image(picture), whole, whole)], profile
    )


def write_pdf(
    file: StreamInput,
    pages: Iterable[tuple[int, PdfPageContent]],
    output: Output,
    region: list[int] | None,
) -> bool:
    """Write some pages, given with their numbers. Return whether words and details were sound."""
    writer, errors = PdfWriter(), dict[str, None]()

    def surviving(read: Callable[[], _Part], otherwise: _Part) -> _Part:
        try:
            return read()
        except streamcodec.StreamError as error:
            errors[explain(error)] = None
            return otherwise

    def words_of(page: int) -> list[Word]:
        words: list[Word] = []
        words = surviving(lambda: read_words(file.book, page - 1) if file.book else [], words)
        return _within(words, Region(*region)) if region else words

    for page, content in pages:
        writer.add(page, content, words_of(page))
    details = Details.of(surviving(lambda: file.sequence.metadata, {}), file.page_count)
    with output.seekable() as target:
        writer.save(target, details)
    for error in errors:
        log.error("%s: %s, so the PDF goes without that", display_name(file.name), error)
    return not errors


def _is_reading_copy(summary: streamcodec.Info) -> bool:
    if summary.mode != "scan" or summary.channels % 2 == 0:
        return False
    if summary.preset == "reading":
        return summary.complete
    return bool(summary.levels) and summary.levels[-1] == (READING_LEVEL, summary.size)


def _within(words: list[Word], region: Region) -> list[Word]:
    boxes = ((word, Region(*word.box)) for word in words)
    return [
        word._replace(box=box.within(region)) for word, box in boxes if box.intersect(region) == box
    ]
