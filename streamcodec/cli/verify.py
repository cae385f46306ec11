"""`streamcodec verify`: whether streams hold every pixel of the files that they were made of."""

import argparse

from streamcodec.cli import arguments as shared


def add_command(commands: shared.Commands) -> None:
    summary = "check that streams hold every pixel of their sources"
    parser = shared.new_command(commands, "verify", summary, run)
    parser.add_argument(
        "sources",
        nargs="+",
        metavar="SOURCE",
        help="an image file or a folder, or all the files and folders of a book",
    )
    parser.add_argument("stream", metavar="STREAM", help="a stream, a book, or a folder of them")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    shared.add_page(parser, "check only this page of a file")
    shared.add_keep_order(parser)
    shared.add_threads(parser)
    shared.add_limits(parser)


def run(arguments: argparse.Namespace) -> int:
    from streamcodec.cli.verify_report import verify

    return verify(arguments)
