"""The work of `streamcodec compare`: the metrics of each page, and a report on the worst."""

import argparse
import json
import math
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from functools import partial
from typing import TypeAlias

import numpy as np

import streamcodec
from streamcodec import metrics
from streamcodec.cli import arguments as shared
from streamcodec.cli.files import PIPE, Outputs, is_folder
from streamcodec.cli.inputs import ImageInput, Inputs, SliceInput, StreamInput
from streamcodec.cli.messages import (
    CommandError,
    about,
    answer,
    counted,
    display_name,
    log,
    note_if_preview,
    page_name,
)
from streamcodec.cli.page_order import stack_files
from streamcodec.container.book import page_errors
from streamcodec.images import Picture
from streamcodec.images.writing import image_file
from streamcodec.metrics.report import colour_difference_picture, wrong_labels_picture

Figures: TypeAlias = dict[str, float]
_Input: TypeAlias = ImageInput | SliceInput | StreamInput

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
}
_PERCEIVED_LINES = {"W-SNR": "{wsnr:.2f} dB"}


def compare(arguments: argparse.Namespace) -> None:
    names, limits = [arguments.original, arguments.other], shared.limits(arguments)
    if names == [PIPE, PIPE]:
        raise CommandError("stdin can stand for only one of A and B")
    if arguments.output == PIPE:
        raise CommandError("the figures go to stdout, so -o must name a file")
    output = (
        Outputs(names, arguments.force).claim(arguments.output)[0] if arguments.output else None
    )
    suffix = output.format(None, _COLOUR_FORMATS) if output else ""
    files = _open(names, limits, is_whole=not arguments.page)
    counts = [file.page_count for file in files]
    has_stack = any(isinstance(file, StreamInput) and file.is_stack for file in files)
    pages: dict[int, Figures] = {}
    worst = 0
    for page in [arguments.page] if arguments.page else range(1, min(counts) + 1):
        # A file of one page stands for whichever page of the other is asked for.
        first, second = (
            _Side(file, 1 if file.page_count == 1 < max(counts) else page, limits) for file in files
        )
        with page_errors(page) if max(counts) > 1 else nullcontext():
            pages[page], drawing = _measure(first, second, arguments.labels or has_stack)
        if not worst or _error(pages[page]) > _error(pages[worst]):
            worst, draw = page, drawing
    if output:
        output.write(image_file(draw(), suffix))
    if arguments.json:
        each = [{"page": page, **_finite(figures)} for page, figures in pages.items()]
        of_all = {"page": worst, "pages": each} if len(pages) > 1 else {}
        answer(json.dumps(_finite(pages[worst]) | of_all))
    else:
        answer(*_overview(pages, worst), *_report(pages[worst]))
    if not arguments.page and counts[0] != counts[1]:
        raise CommandError(
            f"{display_name(names[0])} has {counted(counts[0], 'page')}, and "
            f"{display_name(names[1])} has {counts[1]:,}; --page N compares just one"
        )


def _open(names: list[str], limits: streamcodec.Limits, is_whole: bool) -> list[_Input]:
    """Both inputs. Beside a stack, the other is cut into slices as that stack's source was."""
    inputs, opened, axis = {name: Inputs(limits) for name in names}, dict[str, _Input](), None
    for name in names:
        with about(name):
            if not is_folder(name) and inputs[name].is_stream(name):
                opened[name] = stream = inputs[name].stream(name)
                if is_whole:
                    stream.check_whole()
                axis = stream.volume.axis if stream.is_stack else axis
    for name in [name for name in names if name not in opened]:
        with about(name):
            if axis is None:
                opened[name] = inputs[name].image(name)
            else:
                opened[name] = inputs[name].slices(
                    stack_files([name], False), is_folder(name), axis
                )
    return [opened[name] for name in names]


class _Side:
    """One page of A or of B."""

    def __init__(self, file: _Input, page: int, limits: streamcodec.Limits) -> None:
        self._file, self._page = file, page
        self.is_labelled = self.is_coloured = False
        self._name = page_name(file.name, page, file.page_count)
        if not isinstance(file, StreamInput):
            self.stored = file.stored(page)
            return
        with about(file.name), file.open_page(page) as data:
            note_if_preview(self._name, stream := streamcodec.info(data, limits=limits))
            self.stored = file.decode(page, data, stream)
            self.is_labelled = stream.mode == "labels"
            self.is_coloured = stream.channels > 1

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
        if not isinstance(self._file, ImageInput):
            return self.stored.values
        page = self._file.page(self._page)
        if page.loss:
            log.warning("%s: %s", self._name, page.loss)
        return page.picture


def _measure(
    original: _Side, other: _Side, as_labels: bool
) -> tuple[Figures, Callable[[], Picture]]:
    """The figures of a pair of pages, and a function that draws their differences."""
    stored = original.stored, other.stored
    if (original.is_coloured or other.is_coloured) and not as_labels:
        return metrics.compare_colours(*stored), partial(colour_difference_picture, *stored)
    if as_labels or original.needs_labels or other.needs_labels:
        return metrics.compare_labels(*stored), partial(wrong_labels_picture, *stored)
    pictures = original.picture(), other.picture()
    figures = metrics.compare(*pictures)
    is_labelled = original.is_labelled or other.is_labelled
    if is_labelled or ("error_rate" not in figures and _has_regions(original.stored.values)):
        # A stream of gray levels no longer holds the indices or deep values of its file.
        figures |= metrics.compare_labels(*(stored if original.form == other.form else pictures))
    return figures, partial(metrics.difference_picture, *pictures)


def _error(figures: Figures) -> float:
    """One number to rank pages of any kind by. It is 0 only if no figure shows a difference."""
    return max((figures.get("rmse", 0) / 255) ** 2, figures.get("wrong_share", 0))


def _finite(figures: Figures) -> dict[str, float | None]:
    """JSON has no infinity."""
    return {name: value if math.isfinite(value) else None for name, value in figures.items()}


def _overview(pages: dict[int, Figures], worst: int) -> Iterator[str]:
    """A line for each of several pages that differs."""
    if len(pages) == 1:
        return
    differing = [page for page, figures in pages.items() if _error(figures)]
    for page in differing:
        yield f"{f'page {page}':14}{' '.join(next(_report(pages[page])).split())}"
    which = f"page {worst}, the worst" if differing else f"page {worst}"
    count = f"{len(differing):,} of {len(pages):,}"
    yield f"{'pages':14}{count} differ; the figures below are those of {which}"


def _has_regions(values: Picture) -> bool:
    """Whether three pixels in four are like the one before them, as in no photograph."""
    return bool(4 * np.count_nonzero(values[:, 1:] != values[:, :-1]) < values.size)


def _report(figures: Figures) -> Iterator[str]:
    groups = {"error_rate": _BILEVEL_LINES, "wrong_pixels": _LABEL_LINES, "psnr": _GRAY_LINES}
    groups["wsnr"] = _PERCEIVED_LINES
    for lines in (lines for figure, lines in groups.items() if figure in figures):
        for label, text in lines.items():
            yield f"{label:14}{text.format_map(figures)}"
