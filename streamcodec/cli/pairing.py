"""Finds the streams of each source, by the names that `streamcodec encode` gives them."""

import re
from collections import defaultdict
from contextlib import suppress
from pathlib import Path
from typing import Literal, NamedTuple

from streamcodec.books.natural_order import natural_order
from streamcodec.cli import folders
from streamcodec.cli.files import PIPE, beside, is_folder, is_pipe
from streamcodec.cli.messages import CommandError
from streamcodec.cli.page_order import book_files, in_page_order, is_page, stack_files
from streamcodec.container.book import HEAD_SIZE, Book, is_book
from streamcodec.container.book.head import PartKind
from streamcodec.container.limits import Limits
from streamcodec.errors import StreamcodecError
from streamcodec.images.content import open_content

# Pictures that streamcodec cannot read. Unlike a text file, each is missed in a collection.
_UNREAD_PICTURES = re.compile(
    r"\.(avif|cr2|cr3|dcm|djvu?|dng|exr|hei[cf]|jb2|jbg|jfif|jxl|nef|pcx|psd|svg|tga)", re.I
)


class Pairing(NamedTuple):
    """The pages of `sources`, one after the other, belong in `stream`."""

    sources: tuple[str, ...]
    stream: str  # for a file of several pages, numbered streams may stand in its place
    given: tuple[str, ...] = ()  # the files and folders that were named, in which the sources lie


class Pairings(NamedTuple):
    pairs: list[Pairing]
    streams: list[str]  # all that were found; each must turn out to have a source
    skipped: dict[Path, str]  # what encoding passes over, with the reason


def pair_up(sources: list[str], stream: str, keep_order: bool) -> Pairings:
    if sources.count(PIPE) + (stream == PIPE) > 1:
        raise CommandError("stdin can stand for only one input")
    first, *others = sources
    if is_folder(stream):
        if others or first == PIPE:
            raise CommandError(f"{stream} is a folder, so SOURCE must be one folder or one file")
        if is_folder(first):
            return _pair_folders(Path(first), Path(stream))
        name = Path(stream, Path(first).name.removesuffix(".gz"))
        stream = _stream_name(name, Path(beside(str(name), ".stc")))
    kind, skipped = _kind_of(stream), dict[Path, str]()
    if kind == "stack":
        files = stack_files(sources, keep_order)
    else:
        files, skipped = book_files(sources, is_data_set=kind == "data set")
        files = in_page_order(files, keep_order or kind == "data set")
    return Pairings([Pairing(tuple(files), stream, tuple(sources))], [], skipped)


def hides_pictures(path: Path, reason: str) -> bool:
    """Whether something that was skipped is a picture after all, or may hold some."""
    is_picture = reason == folders.OTHER_SUFFIX and _UNREAD_PICTURES.fullmatch(path.suffix)
    return bool(is_picture) or reason == folders.UNREADABLE


def _kind_of(stream: str) -> Literal["stack", "data set"] | None:
    """These take other files of a folder than a book does. A bad stream is reported later."""
    with suppress(StreamcodecError, OSError):
        if not is_pipe(stream) and is_book((content := open_content(Path(stream)))[:HEAD_SIZE]):
            book = Book(lambda start, size: content[start : start + size], Limits(max_pages=2**32))
            return "stack" if book.is_stack else "data set" if book.part(PartKind.NAMES) else None
    return None


def _pair_folders(sources: Path, streams: Path) -> Pairings:
    targets, skipped = folders.survey(sources)
    for path in [path for path, reason in skipped.items() if reason == folders.VOLUME]:
        volume = path.relative_to(sources)
        targets[volume] = Path(beside(str(volume).removesuffix(".gz"), ".stc"))
        del skipped[path]
    if not targets:
        raise CommandError(f"{sources} holds no image files")
    found, unseen = folders.find_streams(streams)
    unclaimed = set(found).difference(targets.values())
    # `encode --book` of a subfolder gives a stream that has the name of that folder.
    pairs, books = [], defaultdict[Path, list[str]](list)
    for image, target in targets.items():
        above = (Path(f"{folder}.stc") for folder in image.parents[:-1])
        book = next(filter(unclaimed.__contains__, above), None)
        if book and (is_page(image) or _kind_of(str(streams / book))):
            books[book].append(str(sources / image))
        else:
            stream = _stream_name(streams / image, streams / target)
            pairs.append(Pairing((str(sources / image),), stream))
    for book, files in books.items():
        folder = str(sources / book.with_suffix(""))
        pairs.append(Pairing(tuple(natural_order(files)), str(streams / book), (folder,)))
    return Pairings(sorted(pairs), [str(streams / path) for path in found], skipped | unseen)


def _stream_name(image: Path, usual: Path) -> str:
    """a.png.stc stays the stream of a.png when a.tif, which gave it that name, has gone."""
    return f"{image}.stc" if Path(f"{image}.stc").exists() else str(usual)
