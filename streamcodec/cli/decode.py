"""`streamcodec decode`: from whole or cut streams, books and folders of them to image files."""

import argparse

from streamcodec.cli import arguments as shared


def add_command(commands: shared.Commands) -> None:
    parser = shared.new_command(commands, "decode", "turn a stream or a folder into images", run)
    parser.add_argument("input", metavar="IN", help="a stream, a folder, or - for stdin")
    shared.add_output(
        parser, "the image file or volume, a folder for many, or - (default: beside IN)"
    )
    shared.add_format(parser, "pdf", "nii", "nii.gz")
    parser.add_argument(
        "--level", type=shared.count, metavar="K", help="stop after level K; 0 is the coarsest"
    )
    shared.add_page(
        parser, "decode only this page (default: all, to a TIFF, a PDF or numbered files)"
    )
    shared.add_region(parser, "decode only this part")
    shared.add_smoothing(parser)
    shared.add_threads(parser)
    shared.add_limits(parser)


def run(arguments: argparse.Namespace) -> int:
    from streamcodec.cli.decode_files import decode_files

    return decode_files(arguments)
