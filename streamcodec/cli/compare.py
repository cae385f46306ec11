"""`streamcodec compare`: how far one image or stream is from another."""

import argparse
import json
import math
from collections.abc import Iterator

import streamcodec
from streamcodec import metrics
from streamcodec.cli import arguments as shared
from streamcodec.cli.files import PIPE, Output, read_input
from streamcodec.cli.messages import CommandError, about, display_name, log, note_if_preview
from streamcodec.container.header import MAGIC
from streamcodec.images.reading import ImageFile
from streamcodec.images.writing import image_file
from streamcodec.modes import Picture

_COLOUR_FORMATS = ("png", "tif", "tiff", "bmp")

# A line's label and its text, which takes figures by the names that `metrics.compare` gives them.
_BILEVEL_LINES = {
    "error rate": "{error_rate:.4%}",
    "IoU of black": "{iou:.5f}",
    "SmSIM": "{smsim:.5f}",
    "transitions": "{horizontal_transitions:.1f}% horizontal, {vertical_transitions:.1f}% vertical",
    "": "{diagonal_transitions:.1f}% diagonal, {antidiagonal_transitions:.1f}% antidiagonal",
    "MRF energy": "{mrf_energy_original:,.1f} in A, {mrf_energy_other:,.1f} in B",
    "components": "{components_original:,} in A, {components_other:,} in B",
    "holes": "{holes_original:,} in A, {holes_other:,} in B",
}
_GRAY_LINES = {
    "peak error": "{peak_error}",
    "RMSE": "{rmse:.3f}",
    "PSNR": "{psnr:.2f} dB",
    "W-SNR": "{wsnr:.2f} dB",
}


def add_command(commands: shared.Commands) -> None:
    parser = shared.new_command(commands, "compare", "measure how far B is from A", run)
    parser.add_argument("original", metavar="A", help="an image file, a stream, or - for stdin")
    parser.add_argument("other", metavar="B", help="likewise")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    shared.add_output(parser, "a picture of the differences: red where B is darker, else blue")
    shared.add_limits(parser)


def run(arguments: argparse.Namespace) -> None:
    if arguments.original == arguments.other == PIPE:
        raise CommandError("stdin can stand for only one of A and B")
    if arguments.output == PIPE:
        raise CommandError("the figures go to stdout, so -o must name a file")
    output = Output(arguments.output, arguments.force) if arguments.output else None
    suffix = output.format(None, _COLOUR_FORMATS) if output else ""
    limits = shared.limits(arguments)
    original, other = _read(arguments.original, limits), _read(arguments.other, limits)
    figures = metrics.compare(original, other)
    if output:
        output.write(image_file(metrics.difference_picture(original, other), suffix))
    if arguments.json:  # which has no infinity
        print(json.dumps({name: x if math.isfinite(x) else None for name, x in figures.items()}))
    else:
        print(*_report(figures), sep="\n")


def _read(name: str, limits: streamcodec.Limits) -> Picture:
    with about(name):
        content = read_input(name)
        if content.startswith(MAGIC):
            note_if_preview(name, streamcodec.info(content, limits=limits))
            return streamcodec.decode(content, limits=limits)
        file = ImageFile(content, limits)
        page = file.page()
    if file.page_count > 1:
        log.warning("%s: only the first of %d pages counts", display_name(name), file.page_count)
    if page.loss:
        log.warning("%s: %s", display_name(name), page.loss)
    return page.picture


def _report(figures: dict[str, float]) -> Iterator[str]:
    lines = _BILEVEL_LINES | _GRAY_LINES if "error_rate" in figures else _GRAY_LINES
    for label, text in lines.items():
        yield f"{label:14}{text.format_map(figures)}"
