"""What the command says: its answer on stdout, and a line on stderr for each note or error."""

import errno
import logging
import os
import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from tempfile import TemporaryFile
from typing import TYPE_CHECKING, TypeAlias

from streamcodec.container.info import Info
from streamcodec.errors import DamagedError, StreamcodecError

if TYPE_CHECKING:
    from rich.progress import Progress

log = logging.getLogger("streamcodec")

Message: TypeAlias = tuple[int, str]  # a level of logging, and the text

_NOTICE = logging.WARNING + 1  # no warning, but shown even under --quiet
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_STDERR = 2  # the descriptor, which C libraries write to
_KEYWORDS = re.compile(
    r"\b(max_(bytes|error|pages|pixels|seconds|tiles|work)|keep_topology|(block|tile)_size)\b"
)


class CommandError(StreamcodecError):
    """A failure whose message is ready to show."""


class _LineHandler(logging.Handler):
    def __init__(self, into: list[Message] | None) -> None:
        super().__init__()
        self._into = into

    def emit(self, record: logging.LogRecord) -> None:
        if self._into is None:
            prefix = {logging.WARNING: "warning: ", logging.ERROR: "streamcodec: "}
            show(prefix.get(record.levelno, "") + record.getMessage())
        else:
            self._into.append((record.levelno, record.getMessage()))


def show(line: str) -> None:
    print(printable(line), file=sys.stderr)


def answer(*lines: str) -> None:
    """Print what a command was asked for. This alone goes to stdout."""
    with writing_to("stdout"):
        print(*lines, sep="\n", flush=True)


def printable(text: str) -> str:
    """Escape control characters, so that a file's name or a peer cannot steer the terminal."""
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)


@contextmanager
def reporting(quiet: bool, into: list[Message] | None = None) -> Iterator[None]:
    """Show the package's log and Python's warnings, a line each, or else put them `into` a list."""
    handler, level = _LineHandler(into), log.level
    log.addHandler(handler)
    log.setLevel(logging.WARNING if quiet else logging.INFO)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_: log.warning("%s", message)
            yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)


@contextmanager
def about(name: str) -> Iterator[None]:
    """Put the name of the input before any error that it causes."""
    try:
        yield
    except CommandError:
        raise
    except (StreamcodecError, MemoryError) as error:
        raise CommandError(f"{display_name(name)}: {explain(error)}") from error


@contextmanager
def writing_to(place: str) -> Iterator[None]:
    """Name the place in an error of the system, such as a full disk."""
    try:
        yield
    except (BrokenPipeError, FileExistsError):
        raise
    except OSError as error:
        raise CommandError(f"cannot write {place}: {error.strerror}") from error


def is_disk_full(error: BaseException) -> bool:
    return any(getattr(each, "errno", 0) in _NO_ROOM for each in (error, error.__cause__))


@contextmanager
def collecting(complaints: list[str]) -> Iterator[None]:
    """Catch what Pillow and libtiff say of a bad file, which can be a line for each row."""
    with TemporaryFile() as printed, warnings.catch_warnings(record=True) as warned:
        stderr = os.dup(_STDERR)
        os.dup2(printed.fileno(), _STDERR)
        try:
            yield
        finally:
            os.dup2(stderr, _STDERR)
            os.close(stderr)
        printed.seek(0)
        complaints += printed.read().decode(errors="replace").splitlines()
        complaints += [str(warning.message).strip() for warning in warned]


def progress_bar(quiet: bool) -> "Progress":
    """A bar for long work, which shows only on a terminal."""
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    console = Console(stderr=True, soft_wrap=True)
    columns = *Progress.get_default_columns(), MofNCompleteColumn()
    hidden = quiet or not console.is_terminal
    # A bar that redrew itself from a thread would be taken for one of libtiff's complaints.
    return Progress(*columns, console=console, auto_refresh=False, transient=True, disable=hidden)


def display_name(name: str) -> str:
    return "stdin" if name == "-" else name


def page_name(name: str, page: int, pages: int) -> str:
    """A file's name, with the page if it has several."""
    return f"{display_name(name)}, page {page}" if pages > 1 else display_name(name)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def explain(error: BaseException) -> str:
    """Word an error for the command line, where options are flags."""
    if isinstance(error, CommandError):
        return str(error)
    if isinstance(error, MemoryError):
        return "there is not enough memory for this image"
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    text = _KEYWORDS.sub(lambda name: "--" + name[0].replace("_", "-"), str(error))
    if isinstance(error, DamagedError) and error.intact_levels:
        return f"{text} (use --level {error.intact_levels - 1})"
    return text


def note_if_preview(name: str, stream: Info) -> None:
    """Say that a picture was made of less than a whole stream, even under --quiet."""
    if not stream.complete:
        whole = f"level {stream.levels[-1].level}" if stream.levels else "no level"
        text = "%s: this is a preview from the stream's first %s bytes, with %s whole"
        log.log(_NOTICE, text, display_name(name), f"{stream.size:,}", whole)


def summarize(stream: Info, is_converted: bool = False) -> str:
    """A stream in a few words. One that was made of a converted image is never called exact."""
    ending: str = stream.ending
    if is_converted:
        ending = "converted" if ending == "exact" else f"converted and {ending}"
    if stream.pages > 1:
        return f"{stream.pages} pages, {stream.size:,} bytes, {ending}"
    return (
        f"{stream.width}x{stream.height}, {stream.size:,} bytes, "
        f"{8 * stream.size / (stream.width * stream.height):.3g} bits a pixel, {ending}"
    )
