"""`streamcodec compare`: how far one image or stream is from another."""

import argparse
import json
import math
from collections.abc import Iterator
from functools import partial

import numpy as np

import streamcodec
from streamcodec import metrics
from streamcodec.cli import arguments as shared
from streamcodec.cli.files import PIPE, Output, read_input
from streamcodec.cli.messages import CommandError, about, display_name, log, note_if_preview
from streamcodec.container.header import MAGIC
from streamcodec.images import Picture
from streamcodec.images.reading import ImageFile
from streamcodec.images.stored import Stored
from streamcodec.images.writing import image_file
from streamcodec.metrics.report import wrong_labels_picture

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
_LABEL_LINES = {
    "wrong pixels": "{wrong_pixels:,} ({wrong_share:.4%})",
    "mean IoU": "{mean_iou:.5f}",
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
    parser.add_argument(
        "--labels", action="store_true", help="compare the stored values alone, as labels"
    )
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
    original, other = _Input(arguments.original, limits), _Input(arguments.other, limits)
    if arguments.labels or original.needs_labels or other.needs_labels:
        figures = metrics.compare_labels(original.stored, other.stored)
        draw = partial(wrong_labels_picture, original.stored, other.stored)
    else:
        pictures = original.picture(), other.picture()
        figures, draw = metrics.compare(*pictures), partial(metrics.difference_picture, *pictures)
        # A stream of gray levels no longer holds the indices or deep values of its file.
        maps = (original.stored, other.stored) if original.form == other.form else pictures
        is_labelled = original.is_labelled or other.is_labelled
        if is_labelled or ("error_rate" not in figures and _has_regions(original.stored.values)):
            figures |= metrics.compare_labels(*maps)
    if output:
        output.write(image_file(draw(), suffix))
    if arguments.json:  # which has no infinity
        print(json.dumps({name: x if math.isfinite(x) else None for name, x in figures.items()}))
    else:
        print(*_report(figures), sep="\n")


class _Input:
    """A stream, or the first page of an image file."""

    def __init__(self, name: str, limits: streamcodec.Limits) -> None:
        self._name, self._file, self.is_labelled = name, None, False
        with about(name):
            content = read_input(name)
            if content.startswith(MAGIC):
                note_if_preview(name, stream := streamcodec.info(content, limits=limits))
                values = streamcodec.decode(content, limits=limits)
                self.stored = Stored(values, streamcodec.palette(content, limits=limits))
                self.is_labelled = stream.mode == "labels"
                return
            self._file = ImageFile(content, limits)
            self.stored = self._file.stored()
        if (count := self._file.page_count) > 1:
            log.warning("%s: only the first of %d pages counts", display_name(name), count)

    @property
    def form(self) -> tuple[str, int, bool]:
        """The type of a sample, the samples of a pixel, and whether there is a palette."""
        values = self.stored.values
        return values.dtype.str[1:], values[0, 0].size, self.stored.palette is not None

    @property
    def needs_labels(self) -> bool:
        """Whether this is a stream of something other than a bilevel or gray picture."""
        return self.is_labelled and self.form not in (("b1", 1, False), ("u1", 1, False))

    def picture(self) -> Picture:
        """Its bilevel or gray pixels."""
        if self._file is None:
            return self.stored.values
        with about(self._name):
            page = self._file.page()
        if page.loss:
            log.warning("%s: %s", display_name(self._name), page.loss)
        return page.picture


def _has_regions(values: Picture) -> bool:
    """Whether three pixels in four are like the one before them, as in no photograph."""
    return bool(4 * np.count_nonzero(values[:, 1:] != values[:, :-1]) < values.size)


def _report(figures: dict[str, float]) -> Iterator[str]:
    groups = {"error_rate": _BILEVEL_LINES, "wrong_pixels": _LABEL_LINES, "psnr": _GRAY_LINES}
    for lines in (lines for figure, lines in groups.items() if figure in figures):
        for label, text in lines.items():
            yield f"{label:14}{text.format_map(figures)}"
