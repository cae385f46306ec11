"""`streamcodec info`: what a stream holds, without decoding it."""

import argparse
import json
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

import streamcodec
from streamcodec.cli import arguments as shared
from streamcodec.cli.files import read_input
from streamcodec.cli.inputs import StreamInput
from streamcodec.cli.messages import about, answer, display_name, explain, log, printable
from streamcodec.container.book.head import PartKind
from streamcodec.container.book.pages import extend_runs, name_pages
from streamcodec.container.group import slices_in
from streamcodec.container.limits import Limits

_SHOWN = 88  # characters of one item of metadata
_ENDINGS = {
    "exact": "exact: the last level is the picture that the encoder was given",
    "lossy": "lossy: the stream is complete, and was encoded to allow errors",
    "cut": "cut: the stream stops early, and decodes to a preview",
}


class _Faults(NamedTuple):
    """What has befallen the groups of a stack."""

    previews: list[range]  # runs of pages
    missing: list[range]
    damage: list[streamcodec.DamagedError]


def add_command(commands: shared.Commands) -> None:
    parser = shared.new_command(commands, "info", "check a stream and describe it", run)
    parser.add_argument("input", metavar="IN", help="a stream, or - for stdin")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    shared.add_page(parser, "check and describe only this page of a book")
    shared.add_limits(parser)


def run(arguments: argparse.Namespace) -> int:
    with about(arguments.input):
        data, limits = read_input(arguments.input), shared.limits(arguments)
        file = StreamInput(arguments.input, limits, data)
        faults = _Faults([], [], []) if arguments.page else _faults(file, limits)
        for error in faults.damage:
            log.error("%s: %s", display_name(file.name), explain(error))
        if faults.damage:
            return 1
        stream = streamcodec.info(data, limits=limits, page=arguments.page)
        file.warn_if_mended(arguments.page)
        contents = _contents(file, faults, arguments.page)
    if arguments.json:
        levels = [level._asdict() for level in stream.levels]
        figures = {**vars(stream), "levels": levels, "ending": stream.ending}
        if stream.reading_level is not None:
            figures["reading_level"] = stream.reading_level
        answer(json.dumps(figures | contents, default=vars))
    else:
        answer(*_contents_report(contents), *_report(stream, arguments.page))
    return 0


def _faults(file: StreamInput, limits: Limits) -> _Faults:
    """Check every group of a stack, where `streamcodec.info` stops at the first that is hit."""
    book, faults = file.book, _Faults([], [], [])
    if not (book and book.is_stack):
        return faults
    file.check_whole()
    starts = file.indexed_pages[:: book.head.group]
    for page in starts:
        pages = range(page, book.pages + 1) if page == starts[-1] else book.group_of(page)
        try:
            with file.open_page(page) as stream:
                if not streamcodec.info(stream, limits=limits).complete:
                    extend_runs(faults.previews, pages)
        except streamcodec.TruncatedError:
            extend_runs(faults.missing, pages)
        except streamcodec.DamagedError as error:
            faults.damage.append(error)
    return faults


def _contents(file: StreamInput, faults: _Faults, page: int | None) -> dict[str, Any]:
    """What a book of version 3 has beside its pages, as far as it is not cut."""
    if not (file.book and file.book.head.parts):
        return {}
    head = file.book.head
    kinds = {kind.value: kind.name.lower().replace("_", " ") for kind in PartKind}
    sizes = {kinds.get(part.kind, f"kind {part.kind}"): part.size for part in head.parts}
    found: dict[str, Any] = {"book_format": head.format, "parts": sizes}
    for name, runs in ("previews", faults.previews), ("missing", faults.missing):
        found |= {name: [(run[0], run[-1]) for run in runs]} if runs else {}
    with suppress(streamcodec.StreamError):  # `info` has told of damage, unless a page was named
        if file.is_stack:
            volume = file.volume
            found["stack"] = {"shape": volume.shape, "axis": volume.axis, "group": head.group}
        found["metadata"] = file.sequence.metadata
        if names := file.sequence.names:
            found["names"] = names[page - 1 : page] if page else names
    return found


def _contents_report(contents: dict[str, Any]) -> Iterator[str]:
    if stack := contents.get("stack"):
        shape = "x".join(map(str, stack["shape"]))
        yield f"stack   {shape}, sliced along axis {stack['axis']}, in groups of {stack['group']}"
    for name, state in ("previews", "only a preview"), ("missing", "missing"):
        for first, last in contents.get(name, ()):
            yield f"cut     {name_pages(range(first, last + 1))}: {state}"
    if parts := contents.get("parts"):
        sizes = ", ".join(f"{name} {size:,}" for name, size in parts.items())
        yield f"book    version {contents['book_format']}, with these bytes: {sizes}"
    if names := contents.get("names"):
        yield f"names   {_shortened(', '.join(names[:_SHOWN]))}"
    for key, value in contents.get("metadata", {}).items():
        yield f"keeps   {_shortened(f'{key}: {json.dumps(value, ensure_ascii=False)}')}"


def _shortened(text: str) -> str:
    return printable(text[:_SHOWN]) + "..." * (len(text) > _SHOWN)


def _report(stream: streamcodec.Info, page: int | None) -> Iterator[str]:
    dpi = " at {:g}x{:g} dpi".format(*stream.dpi) if stream.dpi else ""
    slices = slices_in(stream)
    if slices and stream.pages > 1:
        yield f"pages   {stream.pages:,}; the levels are those of the group of page {page or 1}"
    elif stream.pages > 1:
        yield f"pages   {stream.pages:,}; image, coder and levels are those of page {page or 1}"
    yield f"image   {stream.width}x{stream.height} pixels{dpi}"
    yield f"format  version {stream.format}"
    yield f"coder   {stream.mode} mode, {stream.preset} preset, blocks of {stream.block_size}"
    if legend := stream.legend:
        channels = f" in {legend.channels} channels" if legend.channels > 1 else ""
        palette = f", with a palette of {legend.colours} colours" if legend.colours else ""
        yield f"labels  {np.dtype(legend.dtype).name}{channels}{palette}"
    yield f"tiles   {len(stream.tiling)}"
    yield f"size    {stream.size:,} bytes"
    yield f"ending  {_ENDINGS[stream.ending]}"
    if (level := stream.reading_level) is not None:
        hint = "" if stream.preset == "reading" else f"; truncate --level {level} makes it"
        yield f"reading the reading copy ends with level {level}{hint}"
    if stream.levels:
        yield "\nlevel       bytes     ends at  bits a pixel"
    start = 0
    for level, end in stream.levels:
        rate = 8 * end / (stream.width * stream.height * (slices or 1))
        yield f"{level:5}{end - start:12,}{end:12,}{rate:14.4f}"
        start = end
