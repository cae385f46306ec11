"""`streamcodec encode --book`: all pages of all inputs as one stream."""

import argparse
from itertools import chain
from pathlib import Path
from typing import Any

from streamcodec.books.encoding import book_pieces, for_data_set
from streamcodec.cli import arguments as shared
from streamcodec.cli.book_sources import BookSources
from streamcodec.cli.files import Outputs, beside, is_folder, temporary_folder
from streamcodec.cli.folders import warn_of_skipped
from streamcodec.cli.messages import (
    CommandError,
    counted,
    log,
    progress_bar,
    writing_to,
)
from streamcodec.cli.metadata import given_metadata
from streamcodec.cli.page_order import book_files
from streamcodec.cli.trees import page_names
from streamcodec.encoding.auto import asked_mode
from streamcodec.options import Options


def encode_book(arguments: argparse.Namespace, options: dict[str, Any]) -> None:
    if arguments.page:
        raise CommandError("--book takes all pages; leave out --page or --book")
    if arguments.resume:
        raise CommandError("a book is written whole or not at all; leave out --resume")
    if arguments.more and not arguments.output:
        raise CommandError("name the book of several files with -o")
    if arguments.names:
        options = {"mode": "auto"} | options if arguments.binarize else for_data_set(options)
    first, limits, chosen = arguments.input, shared.limits(arguments), Options(**options)
    given, metadata = [first, *arguments.more], given_metadata(arguments)
    sources, skipped = book_files(given, is_data_set=arguments.names)
    warn_of_skipped(skipped)
    default = f"{Path(first).resolve()}.stc" if is_folder(first) else beside(first, ".stc")
    (output,) = Outputs([*sources, *arguments.text], arguments.force).claim(
        arguments.output or default
    )
    book = BookSources(
        sources, limits, chosen.dpi, arguments.text, not arguments.no_text, arguments.keep_order
    )
    names = (name for file in book.files for name in page_names(given, file, book.counts[file]))
    with progress_bar(arguments.quiet) as bar, writing_to(temporary_folder()):
        images = book.pages(asked_mode(chosen), arguments.binarize)
        pages = bar.track(images, book.page_count, description="encoding")
        kept_names = names if arguments.names else None
        pieces = book_pieces(pages, limits, options, kept_names, metadata, book.text)
        index = next(pieces)  # it is known only when all pages are coded
    size = output.write(chain([index], pieces))
    ending = f", {counted(book.converted, 'page')} converted" if book.converted else ""
    log.info("%s: %s, %s bytes%s", output, counted(book.page_count, "page"), f"{size:,}", ending)
