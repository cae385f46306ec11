"""A book that is to be published: files of pages, or a stored book."""

import argparse
from collections.abc import Iterator
from hashlib import file_digest, sha256
from importlib.metadata import version
from pathlib import Path

import streamcodec
from streamcodec.cli import arguments as shared
from streamcodec.cli.book_sources import BookSources
from streamcodec.cli.files import is_pipe
from streamcodec.cli.folders import warn_of_skipped
from streamcodec.cli.inputs import Inputs
from streamcodec.cli.messages import CommandError, about, note_if_preview, page_name
from streamcodec.cli.page_order import book_files
from streamcodec.cli.text_files import TextFiles
from streamcodec.container.book import PageRecord
from streamcodec.container.header import READING_LEVEL
from streamcodec.encoding.heuristics import looks_drawn
from streamcodec.images.reading import page_of
from streamcodec.images.stored import Stored
from streamcodec.words.details import Details
from streamcodec.words.parts import read_words
from streamcodec.words.word import Word

_KEY_DIGITS = 20


class SourceBook:
    """What both kinds share. A page's *key* changes whenever its result would."""

    counts: dict[str, int]  # the pages of each file
    details: Details
    text_files: TextFiles | None = None

    def __init__(self, name: str, arguments: argparse.Namespace) -> None:
        self.name, self._arguments = name, arguments
        self._places = [(file, n + 1) for file, count in self.counts.items() for n in range(count)]
        chosen = arguments.exact, arguments.no_text, arguments.binarize, arguments.dpi
        self._settings, self._digests = (version("streamcodec"), *chosen), dict[Path, str]()

    def __len__(self) -> int:
        return len(self._places)

    def key(self, index: int) -> str:
        file, page = self._places[index]
        text = self.text_files and self.text_files.file_of(file, page)
        parts = self._settings, self._digest(Path(file)), page, text and self._digest(text)
        return sha256(repr(parts).encode()).hexdigest()[:_KEY_DIGITS]

    def read(self, index: int) -> tuple[Stored | PageRecord, list[Word]]:
        """A page's pixels, or its record if that needs no encoding; and its words."""
        raise NotImplementedError

    def report(self) -> None:
        """Say what the pages that were read have lost."""

    def _digest(self, path: Path) -> str:
        if path not in self._digests:
            with path.open("rb") as file:
                self._digests[path] = file_digest(file, "sha256").hexdigest()
        return self._digests[path]


class PageFiles(SourceBook):
    def __init__(self, name: str, arguments: argparse.Namespace) -> None:
        files, skipped = book_files([name])
        warn_of_skipped(skipped)
        dpi = (arguments.dpi, arguments.dpi) if arguments.dpi else None
        self._sources = BookSources(files, shared.limits(arguments), dpi, (), not arguments.no_text)
        self.counts, self.details = self._sources.counts, self._sources.text.details
        super().__init__(name, arguments)

    def read(self, index: int) -> tuple[Stored, list[Word]]:
        self._sources.text_files = self.text_files
        return self._sources.read(*self._places[index], "exact", self._arguments.binarize)

    def report(self) -> None:
        self._sources.report()


class StoredBook(SourceBook):
    def __init__(self, name: str, arguments: argparse.Namespace, inputs: Inputs) -> None:
        self._file, self._limits = inputs.stream(name), inputs.limits
        self._file.check_whole()
        self.counts = {name: self._file.page_count}
        self.details = Details.of(self._file.sequence.metadata, self._file.page_count)
        super().__init__(name, arguments)

    def read(self, index: int) -> tuple[Stored | PageRecord, list[Word]]:
        book, number = self._file.book, index + 1
        with about(self.name), self._file.open_page(number) as stream:
            found = streamcodec.info(stream, limits=self._limits)
            note_if_preview(page_name(self.name, number, len(self)), found)
            if self.text_files and self.text_files.file_of(self.name, number):
                words = self.text_files.words(
                    self.name, number, (found.height, found.width), found.dpi
                )
            else:
                words = read_words(book, index) if book and not self._arguments.no_text else []
            return self._page(number, stream, found), words

    def _page(self, number: int, stream: bytes, found: streamcodec.Info) -> Stored | PageRecord:
        book, binarize = self._file.book, self._arguments.binarize
        is_master = found.mode in ("scan", "colour", "gray") and found.preset != "reading"
        is_reduced = is_master and not self._arguments.exact
        if is_reduced and found.mode == "scan" and not binarize:
            return PageRecord(streamcodec.truncate(stream, READING_LEVEL, limits=self._limits))
        # A slice drags its whole group along, and the browser lacks two of the papers' presets.
        is_unfit = found.preset in ("stack", "two-pass", "full-range")
        is_encoded_again = binarize or is_unfit or (is_reduced and not found.lossy)
        may_be_scan = found.mode == "labels" and not self._arguments.exact  # of 16 bits, say
        image = (
            self._file.decode(number, stream, found) if is_encoded_again or may_be_scan else None
        )
        if image is None or (not is_encoded_again and looks_drawn(image.values)):
            return book.record(number) if book else PageRecord(stream)
        return Stored(page_of(image, binarize).picture, dpi=found.dpi) if binarize else image


def open_books(arguments: argparse.Namespace) -> list[SourceBook]:
    """Every input is opened and every OCR file matched, before any page is encoded."""
    books = list(_opened(arguments))
    if arguments.text:
        counts = {file: count for book in books for file, count in book.counts.items()}
        text_files = TextFiles(arguments.text, counts)
        for book in books:
            book.text_files = text_files
    return books


def _opened(arguments: argparse.Namespace) -> Iterator[SourceBook]:
    for name in dict.fromkeys(arguments.inputs):
        if is_pipe(name):
            raise CommandError("publish needs files, since it reads them more than once")
        inputs = Inputs(shared.limits(arguments))
        with about(name):
            is_stored = not Path(name).is_dir() and inputs.is_stream(name)
            book = StoredBook(name, arguments, inputs) if is_stored else PageFiles(name, arguments)
        yield book
