"""`streamcodec compare`: how far one image or stream is from another."""

import argparse

from streamcodec.cli import arguments as shared


def add_command(commands: shared.Commands) -> None:
    parser = shared.new_command(commands, "compare", "measure how far B is from A", run)
    parser.add_argument(
        "original", metavar="A", help="an image file, a stream, a book, or - for stdin"
    )
    parser.add_argument("other", metavar="B", help="likewise")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument(
        "--labels", action="store_true", help="compare the stored values alone, as labels"
    )
    shared.add_page(parser, "compare only this page (default: all, and report the worst)")
    shared.add_output(parser, "a picture of the differences: red where B is darker, else blue")
    shared.add_limits(parser)


def run(arguments: argparse.Namespace) -> None:
    from streamcodec.cli.compare_pages import compare

    compare(arguments)
