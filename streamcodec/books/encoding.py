"""From many images to a book, a chapter at a time, so that memory does not grow with the pages."""

from collections.abc import Iterable, Iterator, Sized
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from itertools import islice
from typing import IO, Any

import numpy as np
from PIL import Image, ImageSequence

from streamcodec.books.chapters import PageDraft, draft_page, finish_chapter
from streamcodec.container.book import BOOK_FORMAT, PageRecord, pack_book, page_errors
from streamcodec.container.limits import DEFAULT_LIMITS, Limits
from streamcodec.encoding.encoder import Encoder, chosen_options
from streamcodec.errors import ImageError, OptionError
from streamcodec.images.arrays import ImageLike, as_stored
from streamcodec.parallel import usable_cores

CHAPTER_PAGES = 16

Images = Iterable[ImageLike] | Image.Image


def encode_pages(images: Images, *, limits: Limits = DEFAULT_LIMITS, **options: Any) -> bytes:
    """Encode images, or the frames of a Pillow image, as one book.

    The options are those of `encode`, and hold for each page.
    """
    return b"".join(pack_book(encode_records(images, limits, options)))


def write_pages(
    file: IO[bytes], images: Images, *, limits: Limits = DEFAULT_LIMITS, **options: Any
) -> None:
    """Do as `encode_pages` does, into a file. Nothing is written until every page is coded."""
    if not hasattr(file, "write"):
        raise OptionError(
            f'write_pages takes a file, not {type(file).__name__}; pass open(name, "wb")'
        )
    for piece in pack_book(encode_records(images, limits, options)):
        file.write(piece)


def encode_records(images: Images, limits: Limits, options: dict[str, Any]) -> Iterator[PageRecord]:
    """Yield the pages of a book. One chapter is finished while the next is read and drafted."""
    chosen = chosen_options(options)
    if chosen.highest_format < BOOK_FORMAT:
        raise OptionError(f"format {chosen.format} has no books; encode each page by itself")
    pages, workers = _numbered(images, limits), chosen.threads or usable_cores()
    of_a_page = options | {"threads": 1}
    drafting, finishing = ThreadPoolExecutor(workers), ThreadPoolExecutor(1)

    def draft(number: int, image: ImageLike, encoder: Encoder) -> PageDraft:
        with page_errors(number):
            return draft_page(image, encoder, limits, of_a_page)

    def draft_chapter() -> list[PageDraft]:
        drafts: list[Future[PageDraft]] = []
        for number, image in islice(pages, CHAPTER_PAGES):
            with page_errors(number):
                kept = _snapshot(image)
                encoder = Encoder(kept, limits=limits, **of_a_page)
            drafts.append(drafting.submit(draft, number, kept, encoder))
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
