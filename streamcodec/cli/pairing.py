"""Finds the streams of each source, by the names that `streamcodec encode` gives them."""

import re
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

from streamcodec.books.natural_order import natural_order
from streamcodec.cli import folders
from streamcodec.cli.files import PIPE, beside, is_folder
from streamcodec.cli.messages import CommandError
from streamcodec.cli.page_order import book_files, in_page_order, is_page

# Pictures that streamcodec cannot read. Unlike a text file, each is missed in a collection.
_UNREAD_PICTURES = re.compile(
    r"\.(avif|cr2|cr3|dcm|djvu?|dng|exr|hei[cf]|jb2|jbg|jfif|jxl|nef|pcx|psd|svg|tga)", re.I
)


class Pairing(NamedTuple):
    """The pages of `sources`, one after the other, belong in `stream`."""

    sources: tuple[str, ...]
    stream: str  # for a file of several pages, numbered streams may stand in its place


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
        name = Path(stream, Path(first).name)
        stream = _stream_name(name, Path(beside(str(name), ".stc")))
    files, skipped = book_files(sources)
    return Pairings([Pairing(tuple(in_page_order(files, keep_order)), stream)], [], skipped)


def hides_pictures(path: Path, reason: str) -> bool:
    """Whether something that was skipped is a picture after all, or may hold some."""
    is_picture = reason == folders.OTHER_SUFFIX and _UNREAD_PICTURES.fullmatch(path.suffix)
    return bool(is_picture) or reason == folders.UNREADABLE


def _pair_folders(sources: Path, streams: Path) -> Pairings:
    targets, skipped = folders.survey(sources)
    if not targets:
        raise CommandError(f"{sources} holds no image files")
    found, unseen = folders.find_streams(streams)
    unclaimed = set(found).difference(targets.values())
    # `encode --book` of a subfolder gives a stream that has the name of that folder.
    pairs, books = [], defaultdict[Path, list[str]](list)
    for image, target in targets.items():
        above = (Path(f"{folder}.stc") for folder in image.parents[:-1])
        if is_page(image) and (book := next(filter(unclaimed.__contains__, above), None)):
            books[book].append(str(sources / image))
        else:
            stream = _stream_name(streams / image, streams / target)
            pairs.append(Pairing((str(sources / image),), stream))
    for book, files in books.items():
        pairs.append(Pairing(tuple(natural_order(files)), str(streams / book)))
    return Pairings(sorted(pairs), [str(streams / path) for path in found], skipped | unseen)


def _stream_name(image: Path, usual: Path) -> str:
    """a.png.stc stays the stream of a.png when a.tif, which gave it that name, has gone."""
    return f"{image}.stc" if Path(f"{image}.stc").exists() else str(usual)
