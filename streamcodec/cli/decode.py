"""`streamcodec decode`: from a whole or cut stream to an image file."""

import argparse

import streamcodec
from streamcodec.cli import arguments as shared
from streamcodec.cli.books import decode_book, note_if_mended, picture_file
from streamcodec.cli.files import Output, beside, read_input
from streamcodec.cli.messages import about, note_if_preview
from streamcodec.container.book import Book, is_book, open_page
from streamcodec.images.writing import usual_suffix


def add_command(commands: shared.Commands) -> None:
    parser = shared.new_command(commands, "decode", "turn a whole or cut stream into an image", run)
    parser.add_argument("input", metavar="IN", help="a stream, or - for stdin")
    shared.add_output(parser, "the image file, or - for stdout (default: beside IN)")
    shared.add_format(parser)
    parser.add_argument(
        "--level", type=shared.count, metavar="K", help="stop after level K; 0 is the coarsest"
    )
    shared.add_page(parser, "decode only this page (default: all, to a TIFF or to numbered files)")
    shared.add_region(parser, "decode only this part")
    shared.add_smoothing(parser)
    parser.add_argument("--threads", type=int, metavar="N", help="(default: one a core)")
    shared.add_limits(parser)


def run(arguments: argparse.Namespace) -> int:
    data, limits = read_input(arguments.input), shared.limits(arguments)
    with about(arguments.input):
        if is_book(data) and not arguments.page and Book.of(data, limits).pages > 1:
            return decode_book(data, arguments)
        with open_page(data, arguments.page or 1, limits) as whole:
            note_if_mended(arguments.input, data, limits, arguments.page)
            data = streamcodec.truncate(whole, arguments.level, limits=limits)
        stream = streamcodec.info(data, limits=limits)
    usual = usual_suffix(stream.legend)
    default = beside(arguments.input, f".{arguments.format or usual}")
    output = Output(arguments.output or default, arguments.force)
    suffix = output.format(arguments.format, usual=usual)
    with about(arguments.input):
        output.write(picture_file(data, arguments, suffix))
    note_if_preview(arguments.input, stream)
    return 0
