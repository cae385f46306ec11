"""From many images to a book, a chapter at a time, so that memory does not grow with the pages."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sized
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from itertools import chain, islice
from typing import IO, Any
from warnings import warn

import numpy as np
from PIL import Image, ImageSequence

from streamcodec.books.chapters import PageDraft, draft_page, finish_chapter
from streamcodec.container.book import BOOK_FORMAT, PageRecord, pack_book, page_errors
from streamcodec.container.book.head import PARTS_FORMAT
from streamcodec.container.book.metadata import pack_metadata
from streamcodec.container.book.names import pack_names
from streamcodec.container.book.parts import PackedPart
from streamcodec.container.limits import DEFAULT_LIMITS, Limits
from streamcodec.encoding.encoder import Encoder, chosen_options
from streamcodec.errors import ImageError, OptionError
from streamcodec.images.arrays import ConversionWarning, ImageLike, as_stored
from streamcodec.parallel import usable_cores
from streamcodec.words.parts import BookText
from streamcodec.words.word import Word

CHAPTER_PAGES = 16

Images = Iterable[ImageLike] | Image.Image


def encode_pages(
    images: Images | Mapping[str, ImageLike],
    *,
    limits: Limits = DEFAULT_LIMITS,
    names: Iterable[str] | None = None,
    metadata: Mapping[str, Any] | None = None,
    words: Iterable[Iterable[Word]] | None = None,
    **options: Any,
) -> bytes:
    """Encode images, or the frames of a Pillow image, as one book.

    With `names`, or a dict of images by name, it is a data set, whose default mode is "exact".
    `metadata` is whatever JSON holds, and `words` has the words of each page. The options are
    those of `encode`, and hold for each page.
    """
    return b"".join(book_pieces(images, limits, options, names, metadata, _text_of(words)))


def write_pages(
    file: IO[bytes],
    images: Images | Mapping[str, ImageLike],
    *,
    limits: Limits = DEFAULT_LIMITS,
    names: Iterable[str] | None = None,
    metadata: Mapping[str, Any] | None = None,
    words: Iterable[Iterable[Word]] | None = None,
    **options: Any,
) -> None:
    """Do as `encode_pages` does, into a file. Nothing is written until every page is coded."""
    check_file("write_pages", file)
    for piece in book_pieces(images, limits, options, names, metadata, _text_of(words)):
        file.write(piece)


def check_file(function: str, file: object) -> None:
    if not hasattr(file, "write"):
        raise OptionError(
            f'{function} takes a file, not {type(file).__name__}; pass open(name, "wb")'
        )


def book_pieces(
    images: Images | Mapping[str, ImageLike],
    limits: Limits,
    options: dict[str, Any],
    names: Iterable[str] | None = None,
    metadata: Mapping[str, Any] | None = None,
    text: BookText | None = None,
) -> Iterator[bytes]:
    """A book in pieces. The names and the metadata are checked before any page is coded.

    `text` may still grow while the images are read. `metadata` overrules its details.
    """
    if isinstance(images, Mapping):
        names, images = images.keys() if names is None else names, images.values()
    if isinstance(names, str | bytes) or not isinstance(names, Iterable | None):
        raise OptionError(f"names are an iterable of strings, not {type(names).__name__}")
    options = options if names is None else for_data_set(options)
    records = encode_records(images, limits, options)
    highest = chosen_options(options).highest_format
    given, named = pack_metadata(metadata), []
    if names is not None:
        named = list(pack_names(names := list(names)))
        records = _one_for_each(records, len(names))
    if (given or named) and highest < PARTS_FORMAT:
        raise OptionError(f"format {highest} has no names or metadata; leave out the format")
    if text is None:
        return pack_book(records, given + named)
    return pack_book(_with_words(records, text), chain(named, _text_parts(text, metadata, highest)))


def for_data_set(options: dict[str, Any]) -> dict[str, Any]:
    """A data set stands in for its files, so its mode is "exact" unless a coder is asked for."""
    chosen = chosen_options(options)
    is_free = "mode" not in options and chosen.preset == "default" and not chosen.mode_specific()
    return options | {"mode": "exact"} if is_free else options


def _text_of(words: Iterable[Iterable[Word]] | None) -> BookText | None:
    if isinstance(words, str | bytes) or not isinstance(words, Iterable | None):
        raise OptionError(f"words are a list for each page, not {type(words).__name__}")
    return None if words is None else BookText(words)


def _with_words(records: Iterator[PageRecord], text: BookText) -> Iterator[PageRecord]:
    pages = 0
    for record in records:
        pages += 1
        yield record
    if len(text) != pages:
        raise OptionError(f"there are words for {len(text)} page(s), but the book has {pages}")


def _text_parts(
    text: BookText, metadata: Mapping[str, Any] | None, highest: int
) -> Iterator[PackedPart]:
    if highest >= PARTS_FORMAT:
        yield from pack_metadata(text.details.as_metadata() | dict(metadata or {}))
        yield from text.word_parts()
    elif lost := ", ".join(text.contents()):
        warn(f"format {highest} cannot keep the book's {lost}", ConversionWarning, stacklevel=2)


def _one_for_each(records: Iterator[PageRecord], names: int) -> Iterator[PageRecord]:
    pages = 0
    for pages, record in enumerate(records, 1):
        if pages > names:
            raise OptionError(f"page {pages} has no name: there are only {names}")
        yield record
    if pages < names:
        raise OptionError(f"there are {names} names, but the pages end at page {pages}")


def encode_records(
    images: Images,
    limits: Limits,
    options: dict[str, Any],
    options_for: Callable[[ImageLike], dict[str, Any]] = lambda _: {},
) -> Iterator[PageRecord]:
    """Yield the pages of a book. One chapter is finished while the next is read and drafted.

    `options_for` gives those in which a page differs from the rest.
    """
    chosen = chosen_options(options)
    if chosen.highest_format < BOOK_FORMAT:
        raise OptionError(f"format {chosen.format} has no books; encode each page by itself")
    pages, workers = _numbered(images, limits), chosen.threads or usable_cores()
    drafting, finishing = ThreadPoolExecutor(workers), ThreadPoolExecutor(1)

    def draft(number: int, image: ImageLike, encoder: Encoder, own: dict[str, Any]) -> PageDraft:
        with page_errors(number):
            return draft_page(image, encoder, limits, own)

    def draft_chapter() -> list[PageDraft]:
        drafts: list[Future[PageDraft]] = []
        for number, image in islice(pages, CHAPTER_PAGES):
            with page_errors(number):
                kept = _snapshot(image)
                own = options | options_for(kept) | {"threads": 1}
                encoder = Encoder(kept, limits=limits, **own)
            drafts.append(drafting.submit(draft, number, kept, encoder, own))
            if len(unfinished := [each for each in drafts if not each.done()]) > workers:
                wait(unfinished, return_when=FIRST_COMPLETED)
        return [each.result() for each in drafts]

    try:
        if not (drafts := draft_chapter()):
            raise ImageError("a book needs at least one page")
        while drafts:
            chapter = finishing.submit(finish_chapter, drafts, workers)
            if workers == 1:
                wait([chapter])
            drafts = draft_chapter()
            yield from chapter.result()
    finally:
        for executor in drafting, finishing:
            executor.shutdown(cancel_futures=True)


def _numbered(images: Images, limits: Limits) -> Iterator[tuple[int, ImageLike]]:
    if isinstance(images, Image.Image):
        images = ImageSequence.Iterator(images)
    elif isinstance(images, str | bytes) or not isinstance(images, Iterable):
        raise ImageError(f"pages are an iterable of images, not {type(images).__name__}")
    elif isinstance(images, Sized):
        limits.check_pages(len(images))
    for number, image in enumerate(images, 1):
        limits.check_pages(number)
        yield number, image


def _snapshot(image: ImageLike) -> ImageLike:
    """An iterator may hand over the same image or array again, with the next page in it."""
    if isinstance(image, Image.Image):
        return as_stored(image)
    return image.copy() if isinstance(image, np.ndarray) else image
