"""`streamcodec encode`: from an image file, or a folder of them, to streams."""

import argparse
from dataclasses import fields

from streamcodec.cli import arguments as shared
from streamcodec.cli.messages import CommandError
from streamcodec.container.header import PRESETS
from streamcodec.container.tiles import DEFAULT_TILE_SIZE, HUGE_IMAGE, usual_tile_size
from streamcodec.options import DECISIONS, MODE_CHOICES, Options


def add_command(commands: shared.Commands) -> None:
    parser = shared.new_command(commands, "encode", "turn an image or a folder into streams", run)
    parser.add_argument("input", metavar="IN", help="an image file, a folder, or - for stdin")
    parser.add_argument(
        "more", nargs="*", default=[], metavar="MORE", help="with --book or --stack, more files"
    )
    shared.add_output(parser, "the stream, a folder for a folder, or - (default: beside IN)")
    shared.add_page(parser, "encode only this page (default: each page to a numbered stream)")
    together = parser.add_mutually_exclusive_group()
    together.add_argument("--book", action="store_true", help="put all pages into one stream")
    together.add_argument(
        "--stack", action="store_true", help="code a mask video or a label volume as one stream"
    )
    parser.add_argument(
        "--axis",
        type=int,
        metavar="K",
        help="the axis of a stack's slices, from 0 (default: 0, or 2 in a NIfTI file)",
    )
    parser.add_argument(
        "--names",
        action="store_true",
        help="keep the files' names; a book is then in --mode exact by default",
    )
    parser.add_argument("--metadata", metavar="JSON", help="a file to keep in a book or a stack")
    shared.add_text(parser)
    shared.add_keep_order(parser)
    parser.add_argument(
        "--resume",
        action="store_true",
        help="go on with a job: keep the streams that are done, and replace cut or stale ones",
    )
    shared.add_binarize(parser)

    lossy = parser.add_argument_group("lossy coding", "Without these, the stream ends exact.")
    lossy.add_argument(
        "--threshold", type=float, metavar="T", help="the fraction of any block that may be wrong"
    )
    lossy.add_argument(
        "--max-bytes", type=shared.count, metavar="N", help="the best picture that fits in N bytes"
    )
    lossy.add_argument("--keep-topology", action="store_true", help="keep every component and hole")
    lossy.add_argument(
        "--max-error", type=int, metavar="E", help="the gray levels that any pixel may be off by"
    )

    coder = parser.add_argument_group("coder")
    modes = ", ".join(MODE_CHOICES)
    presets = list(dict.fromkeys(preset for row in PRESETS.values() for preset in row))
    coder.add_argument(
        "--mode",
        choices=(*MODE_CHOICES, "color"),
        metavar="MODE",
        help=f"{modes} (default: auto); exact keeps colour, type and palette",
    )
    coder.add_argument("--preset", choices=presets, metavar="NAME", help=", ".join(presets))
    coder.add_argument("--block-size", type=int, metavar="N", help="the coarsest grid's spacing")
    coder.add_argument(
        "--tile-size",
        type=int,
        metavar="N",
        help=f"a tile's side (default: {DEFAULT_TILE_SIZE}, or {usual_tile_size(HUGE_IMAGE + 1)} "
        f"above {HUGE_IMAGE:,} pixels)",
    )
    coder.add_argument(
        "--dpi",
        type=_dpi,
        metavar="X[xY]",
        help="the resolution to record (default: the file's), and to draw a PDF page at",
    )
    coder.add_argument("--format", type=int, metavar="N", help="the highest format version to use")
    shared.add_threads(coder)
    shared.add_limits(parser)

    papers = parser.add_argument_group("the papers' presets")
    papers.add_argument(
        "--presmooth",
        action=argparse.BooleanOptionalAction,
        help="drop stray runs from the cutset (default: only in the hierarchical preset)",
    )
    papers.add_argument("--decision", choices=DECISIONS, help="what chooses a connection")
    papers.add_argument(
        "--pooled", action="store_true", help="one set of statistics for all levels"
    )


def run(arguments: argparse.Namespace) -> int:
    given = {field.name: getattr(arguments, field.name) for field in fields(Options)}
    options = {name: value for name, value in given.items() if value is not None}
    if arguments.text and not arguments.book:
        raise CommandError("only a book keeps the words of --text; add --book")
    if arguments.stack:
        from streamcodec.cli.encode_stack import encode_stack

        encode_stack(arguments, options)
        return 0
    if arguments.axis is not None:
        raise CommandError("--axis is for the slices of a stack; add --stack")
    if arguments.book:
        from streamcodec.cli.encode_book import encode_book

        encode_book(arguments, options)
        return 0
    if arguments.more:
        raise CommandError("several inputs make one book with --book; otherwise name their folder")
    if arguments.keep_order:
        raise CommandError("--keep-order is for the pages of a book; add --book")
    if arguments.names or arguments.metadata:
        raise CommandError("only a book or a stack keeps names and metadata; add --book or --stack")
    from streamcodec.cli.encode_files import encode_files

    return encode_files(arguments, options)


def _dpi(text: str) -> tuple[float, float]:
    across, _, down = text.partition("x")
    try:
        return float(across), float(down or across)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not like 300 or 204x98") from None
