"""`streamcodec encode --book`: all pages of all inputs as one stream."""

import argparse
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import Any

from streamcodec.books.encoding import book_pieces
from streamcodec.cli import arguments as shared
from streamcodec.cli.files import Outputs, beside, is_folder, temporary_folder
from streamcodec.cli.folders import warn_of_skipped
from streamcodec.cli.inputs import Inputs
from streamcodec.cli.messages import (
    CommandError,
    counted,
    display_name,
    explain,
    log,
    progress_bar,
    writing_to,
)
from streamcodec.cli.metadata import given_metadata
from streamcodec.cli.page_order import book_files, in_page_order
from streamcodec.cli.source_pages import read_page
from streamcodec.cli.trees import page_names
from streamcodec.encoding.auto import asked_mode
from streamcodec.images.stored import Stored
from streamcodec.options import Options


def encode_book(arguments: argparse.Namespace, options: dict[str, Any]) -> None:
    if arguments.page:
        raise CommandError("--book takes all pages; leave out --page or --book")
    if arguments.resume:
        raise CommandError("a book is written whole or not at all; leave out --resume")
    if arguments.more and not arguments.output:
        raise CommandError("name the book of several files with -o")
    first, limits, chosen = arguments.input, shared.limits(arguments), Options(**options)
    given, metadata = [first, *arguments.more], given_metadata(arguments)
    sources, skipped = book_files(given, is_data_set=arguments.names)
    warn_of_skipped(skipped)
    default = f"{Path(first).resolve()}.stc" if is_folder(first) else beside(first, ".stc")
    (output,) = Outputs(sources, arguments.force).claim(arguments.output or default)
    inputs, converted = Inputs(limits), 0
    # The pages are counted first, so that a bad file, or too many pages, cost no work.
    counts = {source: inputs.image(source, chosen.dpi).page_count for source in sources}
    limits.check_pages(total := sum(counts[source] for source in sources))
    sources = in_page_order(sources, arguments.keep_order)
    names = (name for source in sources for name in page_names(given, source, counts[source]))

    def images() -> Iterator[Stored]:
        nonlocal converted
        for source in sources:
            try:
                file = inputs.image(source, chosen.dpi)
            except OSError as error:  # or it would be blamed on the temporary file
                raise CommandError(explain(error)) from error
            for number in range(1, file.page_count + 1):
                page, is_converted = read_page(file, number, arguments.binarize, asked_mode(chosen))
                converted += is_converted
                yield page.labels or Stored(page.picture, dpi=page.dpi, profile=page.profile)
            if file.complaint:
                log.warning("%s: %s", display_name(source), file.complaint)

    with progress_bar(arguments.quiet) as bar, writing_to(temporary_folder()):
        pages = bar.track(images(), total, description="encoding")
        pieces = book_pieces(pages, limits, options, names if arguments.names else None, metadata)
        index = next(pieces)  # it is known only when all pages are coded
    size = output.write(chain([index], pieces))
    ending = f", {counted(converted, 'page')} converted" if converted else ""
    log.info("%s: %s, %s bytes%s", output, counted(total, "page"), f"{size:,}", ending)
