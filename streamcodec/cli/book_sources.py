"""The files that become one book: their pages, and what they hold beside them."""

from collections.abc import Iterator, Sequence

from streamcodec.cli.inputs import ImageInput, Inputs
from streamcodec.cli.messages import (
    CommandError,
    about,
    counted,
    display_name,
    explain,
    log,
    page_name,
)
from streamcodec.cli.page_order import in_page_order
from streamcodec.cli.source_pages import read_page
from streamcodec.cli.text_files import TextFiles
from streamcodec.container.limits import Limits
from streamcodec.images.binarize import Binarizer
from streamcodec.images.reading import Page
from streamcodec.images.stored import Resolution, Stored
from streamcodec.words.details import Details, joined
from streamcodec.words.parts import BookText
from streamcodec.words.word import Word


class BookSources:
    """Hand `pages()` and `text` to `book_pieces`."""

    def __init__(
        self,
        files: Sequence[str],
        limits: Limits,
        dpi: Resolution | None = None,
        text_files: Sequence[str] = (),
        keeps_words: bool = True,
        keep_order: bool = True,
    ) -> None:
        self._inputs, self._dpi, self._keeps_words = Inputs(limits), dpi, keeps_words
        # The pages are counted first, so that a bad file, or too many pages, cost no work.
        self.counts: dict[str, int] = {}
        details: dict[str, Details] = {}
        self._losses: dict[str, list[str]] = {}
        for name in files:
            self.counts[name] = (file := self.open(name)).page_count
            with about(name):
                details[name], self._losses[name] = file.details()
        self.page_count = sum(self.counts[name] for name in files)
        limits.check_pages(self.page_count)
        self.files = in_page_order(list(files), keep_order)
        self.text_files = TextFiles(text_files, self.counts) if text_files else None
        self.text = BookText()  # it is whole once all pages have been read
        self.text.details, lost = joined(
            [(details[name], self.counts[name]) for name in self.files]
        )
        if lost:
            log.warning("the files differ in their %s, and the book has the first", ", ".join(lost))
        self.converted = 0  # of the pages so far
        self._hidden, self._unmatched = 0, list[str]()

    def pages(self, mode: str, binarize: Binarizer | None = None) -> Iterator[Stored]:
        """Read each page as a mode would keep it, and show the warnings."""
        for name in self.files:
            for number in range(1, self.counts[name] + 1):
                page, words = self.read(name, number, mode, binarize)
                self.text.add(words)
                yield page
        self.report()

    def read(
        self, name: str, number: int, mode: str, binarize: Binarizer | None
    ) -> tuple[Stored, list[Word]]:
        """One page of a file, and its words."""
        file = self.open(name)
        page, is_converted = read_page(file, number, binarize, mode)
        self.converted += is_converted
        words = self._words(file, number, page)
        if file.complaint and number == file.page_count:
            log.warning("%s: %s", display_name(name), file.complaint)
        return page.labels or Stored(page.picture, dpi=page.dpi, profile=page.profile), words

    def report(self) -> None:
        """Say what the pages so far have lost."""
        for name, losses in self._losses.items():
            if losses:
                lost = ", ".join(dict.fromkeys(losses))
                log.warning("%s: a book cannot keep its %s", display_name(name), lost)
        if self._unmatched:
            pages = counted(len(self._unmatched), "page")
            log.warning("--text has no file for %s, such as %s", pages, self._unmatched[0])
        if self._hidden:
            log.info("left out %s that the pages do not show", counted(self._hidden, "word"))

    def open(self, name: str) -> ImageInput:
        try:
            return self._inputs.image(name, self._dpi)
        except OSError as error:  # or it would be blamed on the temporary file
            raise CommandError(explain(error)) from error

    def _words(self, file: ImageInput, number: int, page: Page) -> list[Word]:
        with about(file.name):
            words, hidden, losses = file.words(number)
        self._losses[file.name] += set(losses).difference(self._losses[file.name])
        if self.text_files and self.text_files.file_of(file.name, number):
            return self.text_files.words(file.name, number, page.picture.shape, page.dpi)
        if self.text_files and not words:
            self._unmatched.append(page_name(file.name, number, file.page_count))
        self._hidden += hidden * self._keeps_words
        return words if self._keeps_words else []
