"""Which files are the pages of a book, and in what order."""

from collections.abc import Sequence
from pathlib import Path

from streamcodec.books.natural_order import natural_key, natural_order
from streamcodec.cli.files import is_folder
from streamcodec.cli.folders import survey
from streamcodec.cli.messages import CommandError, about, counted, log
from streamcodec.images.formats import ARRAY_SUFFIXES

_MAX_NAMED = 5  # of the files or folders in a warning


def book_files(
    names: Sequence[str], is_data_set: bool = False
) -> tuple[list[str], dict[Path, str]]:
    """The files that are named and the images in the folders that are; and what those skip.

    A data set is meant to have subfolders, and takes arrays too.
    """
    files: list[str] = []
    skipped: dict[Path, str] = {}
    for name in names:
        files += _pages_in(Path(name), skipped, is_data_set) if is_folder(name) else [name]
    return files, skipped


def stack_files(names: Sequence[str], keep_order: bool) -> list[str]:
    """The one file of a stack, or its frames."""
    from streamcodec.books.stacks.files import frames_in

    if folders := list(filter(is_folder, names)):
        if len(names) > 1:
            raise CommandError("a stack is made of one folder, or else of files")
        with about(folders[0]):
            return list(map(str, frames_in(Path(folders[0]))))
    return in_page_order(list(names), keep_order)


def in_page_order(given: list[str], keep_order: bool) -> list[str]:
    """Sort a book's files, with a warning if that does more than put numbers in order."""
    if keep_order:
        return given
    ordered = natural_order(given)
    if _sorts_words(given):
        text = "the files were sorted by name, into %s; --keep-order keeps the order given"
        log.warning(text, _listed(ordered))
    return ordered


def is_page(path: Path) -> bool:
    """Whether an image file in a folder goes into its book. Arrays often hold something else."""
    return path.suffix.lower() not in ARRAY_SUFFIXES


def _pages_in(folder: Path, skipped: dict[Path, str], is_data_set: bool) -> list[str]:
    images, others = survey(folder)
    pages = [path for path in images if is_data_set or is_page(path)]
    arrays = [folder / path for path in images if not (is_data_set or is_page(path))]
    skipped |= others | dict.fromkeys(arrays, "it is an array; name it to make it a page")
    if not pages:
        raise CommandError(f"{folder} holds no image files")
    below = [str(folder / path.parts[0]) for path in pages if len(path.parts) > 1]
    if below and not is_data_set:
        log.warning(
            "the book takes %s from subfolders (%s); to leave them out, name the files instead",
            counted(len(below), "file"),
            _listed(natural_order(list(set(below)))),
        )
    return natural_order([str(folder / path) for path in pages])


def _sorts_words(names: Sequence[str]) -> bool:
    """Whether sorting would swap two names that first differ in a word, and not in a number."""
    latest: dict[tuple[str | int, ...], str] = {}  # the word that last followed each beginning
    for name in names:
        key = *natural_key(name), -1, Path(name).suffix
        for place in range(0, len(key), 2):
            if (word := str(key[place])) < latest.get(key[:place], ""):
                return True
            latest[key[:place]] = word
    return False


def _listed(names: Sequence[str]) -> str:
    return ", ".join([*names[:_MAX_NAMED], "..."] if len(names) > _MAX_NAMED else names)
