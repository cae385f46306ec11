"""`streamcodec text`: the words of a book."""

import argparse
import sys

from streamcodec.cli import arguments as shared
from streamcodec.cli.messages import about, display_name, explain, log, writing_to
from streamcodec.container.info import info
from streamcodec.errors import DamagedError

_PAGE_BREAK = "\f"


def add_command(commands: shared.Commands) -> None:
    parser = shared.new_command(commands, "text", "print the words of a book", run)
    parser.add_argument("input", metavar="BOOK", help="a book, or - for stdin")
    shared.add_page(parser, "print only this page (default: all, with form feeds between them)")
    shared.add_limits(parser)


def run(arguments: argparse.Namespace) -> int:
    from streamcodec.cli.inputs import Inputs
    from streamcodec.container.book import check_page
    from streamcodec.words.parts import has_words, read_text

    name, status = display_name(arguments.input), 0
    with about(arguments.input):
        file = Inputs(shared.limits(arguments)).stream(arguments.input)
        check_page(arguments.page or 1, file.page_count)
        if not (file.book and has_words(file.book)):
            with file.open_page(1) as stream:
                info(stream, limits=shared.limits(arguments))  # refuses what is no stream
            log.warning("%s has no words; encode --book keeps those of a PDF or of --text", name)
            return 0
        pages = [arguments.page] if arguments.page else range(1, file.page_count + 1)
        for page in pages:
            try:
                text = read_text(file.book, page - 1).removesuffix("\n")
            except DamagedError as error:
                log.error("%s: page %d: %s", name, page, explain(error))
                text, status = "", 1
            with writing_to("stdout"):  # in UTF-8, whatever the terminal's encoding lacks
                sys.stdout.buffer.write((_PAGE_BREAK * (page > pages[0]) + text).encode())
    return status
