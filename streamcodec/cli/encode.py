"""`streamcodec encode`: from an image file, or a folder of them, to streams."""

import argparse
from dataclasses import fields
from pathlib import Path
from typing import Any

import streamcodec
from streamcodec.cli import arguments as shared
from streamcodec.cli.books import encode_book
from streamcodec.cli.files import PIPE, Output, beside, check_writable, read_input
from streamcodec.cli.folders import is_picture, survey
from streamcodec.cli.messages import (
    CommandError,
    about,
    collecting,
    display_name,
    explain,
    log,
    progress_bar,
    summarize,
)
from streamcodec.container.header import MODES, PRESETS
from streamcodec.container.tiles import DEFAULT_TILE_SIZE, HUGE_IMAGE, usual_tile_size
from streamcodec.encoding.auto import asked_mode
from streamcodec.images.formats import NoImageError
from streamcodec.images.reading import ImageFile, Page
from streamcodec.options import DECISIONS, Options

_BILEVEL_OPTIONS = ("threshold", "keep_topology", "block_size", "presmooth", "decision", "pooled")


def add_command(commands: shared.Commands) -> None:
    parser = shared.new_command(commands, "encode", "turn an image or a folder into streams", run)
    parser.add_argument("input", metavar="IN", help="an image file, a folder, or - for stdin")
    parser.add_argument(
        "more", nargs="*", default=[], metavar="MORE", help="with --book, more files or folders"
    )
    shared.add_output(parser, "the stream, a folder for a folder, or - (default: beside IN)")
    shared.add_page(parser, "encode only this page (default: each page to a numbered stream)")
    parser.add_argument("--book", action="store_true", help="put all pages into one stream")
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
    presets = list(dict.fromkeys(preset for row in PRESETS.values() for preset in row))
    coder.add_argument("--mode", choices=("auto", *MODES), help="(default: auto)")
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
    coder.add_argument("--threads", type=int, metavar="N", help="(default: one a core)")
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
    if arguments.book:
        encode_book(arguments, _given_options(arguments))
        return 0
    if arguments.more:
        raise CommandError("several inputs make one book with --book; otherwise name their folder")
    job = _Job(arguments)
    if arguments.input != PIPE and Path(arguments.input).is_dir():
        return _encode_folder(job, Path(arguments.input), arguments)
    job.encode_file(arguments.input, arguments.output or beside(arguments.input, ".stc"))
    return 0


def _given_options(arguments: argparse.Namespace) -> dict[str, Any]:
    given = {field.name: getattr(arguments, field.name) for field in fields(Options)}
    return {name: value for name, value in given.items() if value is not None}


class _Job:
    """Encodes files with one set of options, and never writes twice to one name."""

    def __init__(self, arguments: argparse.Namespace) -> None:
        self._options = _given_options(arguments)
        self._chosen = Options(**self._options)  # a bad option is one error, not one a file
        self._arguments, self._limits = arguments, shared.limits(arguments)
        self._written: set[str] = set()

    def encode_file(self, source: str, target: str) -> None:
        complaints: list[str] = []
        with about(source):
            with collecting(complaints):
                file = ImageFile(read_input(source), self._limits, self._chosen.dpi)
            for number, output in self._outputs(file.page_count, target).items():
                with collecting(complaints):
                    page = file.page(number, self._arguments.binarize, asked_mode(self._chosen))
                if page.loss:
                    log.warning("%s: %s", display_name(source), page.loss)
                if page.note:
                    log.info("%s: %s", display_name(source), page.note)
                self._encode_page(page, output)
        if complaints:
            log.warning("%s: the file may be damaged (%s)", display_name(source), complaints[0])

    def _encode_page(self, page: Page, output: Output) -> None:
        options = {"dpi": page.dpi, **self._options}
        try:
            data = streamcodec.encode(page.image, limits=self._limits, **options)
        except streamcodec.ImageError as error:
            raise streamcodec.ImageError(f"{error} (use --binarize otsu)") from error
        except streamcodec.OptionError as error:
            is_gray = self._chosen.mode == "auto" and page.picture.dtype != bool
            if is_gray and set(self._chosen.mode_specific()).intersection(_BILEVEL_OPTIONS):
                raise streamcodec.OptionError(
                    f"{error}; make the image bilevel with --binarize otsu, or use max_error"
                ) from error
            raise
        output.write(data)
        self._written.add(output.name)
        log.info("%s: %s", output, summarize(streamcodec.info(data, limits=self._limits)))

    def _outputs(self, page_count: int, target: str) -> dict[int, Output]:
        if self._arguments.page or page_count == 1:
            names = {self._arguments.page or 1: target}
        elif target == PIPE:
            raise CommandError(f"a pipe takes one stream, not {page_count} pages; use --page N")
        else:
            digits, suffix = len(str(page_count)), Path(target).suffix
            pages = range(1, page_count + 1)
            names = {page: beside(target, f"-{page:0{digits}}{suffix}") for page in pages}
        if taken := self._written.intersection(names.values()):
            raise CommandError(f"{min(taken)} would hold two images; rename one of them")
        return {page: Output(name, self._arguments.force) for page, name in names.items()}


def _encode_folder(job: _Job, folder: Path, arguments: argparse.Namespace) -> int:
    destination = Path(arguments.output or folder)
    if arguments.output == PIPE or destination.is_file():
        raise CommandError(f"{folder} is a folder, so -o must name a folder too")
    (targets, skipped), encoded, failures = survey(folder), 0, 0
    for path, reason in skipped.items():
        log.warning("skipped %s: %s", folder / path, reason)
    if not targets:
        raise CommandError(f"{folder} holds no image files")
    if arguments.output:
        destination.mkdir(parents=True, exist_ok=True)
    if any(len(target.parts) == 1 for target in targets.values()):
        check_writable(destination)
    with progress_bar(arguments.quiet) as bar:
        for source, target in bar.track(targets.items(), description="encoding"):
            try:
                (destination / target).parent.mkdir(parents=True, exist_ok=True)
                job.encode_file(str(folder / source), str(destination / target))
                encoded += 1
            except (CommandError, OSError) as error:
                if not is_picture(source) and isinstance(error.__cause__, NoImageError):
                    log.warning("skipped %s", error)
                else:
                    log.error("%s", explain(error))
                    failures += 1
    log.info("encoded %d of %d files", encoded, encoded + failures)
    return 1 if failures else 0


def _dpi(text: str) -> tuple[float, float]:
    across, _, down = text.partition("x")
    try:
        return float(across), float(down or across)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not like 300 or 204x98") from None
