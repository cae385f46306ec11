"""`streamcodec encode --stack`: the slices of one file, or many frames, as one stream."""

import argparse
from itertools import chain
from pathlib import Path
from typing import Any

from streamcodec.books.stacks.encoding import StackEncoder
from streamcodec.cli import arguments as shared
from streamcodec.cli.files import Outputs, beside, is_folder, temporary_folder
from streamcodec.cli.inputs import Inputs
from streamcodec.cli.messages import CommandError, about, counted, log, progress_bar, writing_to
from streamcodec.cli.metadata import given_metadata
from streamcodec.cli.page_order import stack_files


def encode_stack(arguments: argparse.Namespace, options: dict[str, Any]) -> None:
    for flag in "page", "resume", "binarize":
        if getattr(arguments, flag):
            raise CommandError(f"a stack has all slices, exactly; leave out --{flag} or --stack")
    if arguments.more and not arguments.output:
        raise CommandError("name the stack of several files with -o")
    first, limits = arguments.input, shared.limits(arguments)
    encoder = StackEncoder(limits, options, given_metadata(arguments))
    sources = stack_files([first, *arguments.more], arguments.keep_order)
    (output,) = Outputs(sources, arguments.force).claim(arguments.output or _default_name(first))
    with about(first), progress_bar(arguments.quiet) as bar, writing_to(temporary_folder()):
        source = Inputs(limits).slices(sources, is_folder(first), arguments.axis).source
        slices = bar.track(source, source.count, description="encoding")
        pieces = encoder.pieces(slices, source, arguments.names)
        index = next(pieces)  # it is known only when all slices are coded
    size = output.write(chain([index], pieces))
    log.info("%s: %s, %s bytes", output, counted(source.count, "slice"), f"{size:,}")


def _default_name(source: str) -> str:
    if is_folder(source):
        return f"{Path(source).resolve()}.stc"
    return beside(source.removesuffix(".gz"), ".stc")
