"""The numbers of pages: which are valid, and how an error names them."""

from collections.abc import Iterator
from contextlib import contextmanager

from streamcodec.container.book.head import SIGNATURE, may_be_book
from streamcodec.container.parser import Parser
from streamcodec.errors import OptionError, StreamcodecError
from streamcodec.options import check_count


@contextmanager
def errors_of(place: str) -> Iterator[None]:
    """Put the name of a place before the message of an error."""
    try:
        yield
    except StreamcodecError as error:
        error.args = (f"{place}: {error}",)
        raise


@contextmanager
def page_errors(page: int) -> Iterator[None]:
    """Put the number of a page before the message of an error."""
    with errors_of(f"page {page}"):
        yield


def name_pages(pages: range) -> str:
    return f"page {pages[0]}" if len(pages) == 1 else f"pages {pages[0]} to {pages[-1]}"


def extend_runs(runs: list[range], pages: range) -> None:
    """Add some later pages to a list of runs, of which no two are to touch."""
    start = runs.pop().start if runs and runs[-1].stop == pages.start else pages.start
    runs.append(range(start, pages.stop))


def check_page(page: int, pages: int | None = None) -> None:
    """Refuse what is not the number of a page, or not of one of so many."""
    check_count("page", "None" if page is None else page, least=1)
    if pages is not None and page > pages:
        raise OptionError(f"there is no page {page}: the stream ends at page {pages}")


def check_single_page(start: bytes | bytearray, page: int) -> None:
    """Refuse a later page of what is no book. If it is no stream either, that is the cause."""
    check_page(page)
    if page > 1:
        parser = Parser()
        next(parser.feed(start[: len(SIGNATURE)]), None)
        if may_be_book(start):
            parser.require_header()
        check_page(page, 1)
