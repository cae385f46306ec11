"""`streamcodec publish`."""

import argparse

from streamcodec.cli import arguments as shared


def add_command(commands: shared.Commands) -> None:
    parser = shared.new_command(commands, "publish", "make a static site with a book reader", run)
    parser.add_argument(
        "inputs", nargs="+", metavar="IN", help="a book: a PDF, a folder of pages or a .stc file"
    )
    parser.add_argument("-o", "--output", metavar="SITE", required=True, help="the site's folder")
    parser.add_argument(
        "--exact", action="store_true", help="keep every pixel (default: reading copies of scans)"
    )
    parser.add_argument("--title", help="of the book or the shelf (default: its own, or its name)")
    shared.add_text(parser)
    shared.add_binarize(parser)
    parser.add_argument(
        "--dpi", type=shared.positive, metavar="N", help="to draw a PDF page at, if it is no scan"
    )
    shared.add_threads(parser)
    shared.add_limits(parser)


def run(arguments: argparse.Namespace) -> None:
    from streamcodec_server.reader.publishing import publish

    publish(arguments)
