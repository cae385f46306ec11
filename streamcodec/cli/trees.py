"""A data set as a tree of files: the names that pages get, and the files that they become."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path, PurePosixPath

from streamcodec.cli.files import PIPE, is_folder, numbered
from streamcodec.cli.folders import make_folder
from streamcodec.cli.messages import CommandError
from streamcodec.images.writing import FORMATS

_DEVICES = {"CON", "PRN", "AUX", "NUL", "CONIN$", "CONOUT$"}
_DEVICES |= {port + digit for port in ("COM", "LPT") for digit in "0123456789¹²³"}


def page_names(given: Sequence[str], source: str, pages: int) -> list[str]:
    """The names of a file's pages: its path within the folder that was given, or else its own."""
    if source == PIPE:
        raise CommandError("stdin has no name to keep; name a file, or leave out --names")
    folder = None if source in given else _folder_of(given, Path(source))
    name = Path(source).relative_to(folder) if folder else Path(Path(source).name)
    if folder and len(given) > 1:
        name = folder.resolve().name / name
    names = (numbered(str(name), page, pages) for page in range(1, pages + 1))
    return [Path(each).as_posix() for each in (names if pages > 1 else [name])]


def format_of(name: str) -> str | None:
    """The format that a page's name asks for, if it is one that can be written."""
    suffix = PurePosixPath(name).suffix.lower()[1:]
    return suffix if suffix in FORMATS else "pnm" if suffix == "ppm" else None


def file_name(name: str, suffix: str) -> str:
    """A page's name, with a suffix after it unless its own says the same."""
    return name if format_of(name) == suffix else f"{name}.{suffix}"


def plant(folder: Path, names: Iterable[str]) -> list[str]:
    """Make the folders for some files below `folder`, once it is sure that none leads out of it."""
    root, paths = Path(os.path.realpath(folder)), list[Path]()
    for name in names:
        if os.name == "nt" and not all(map(is_plain_on_windows, name.split("/"))):
            raise CommandError(f"Windows cannot have a file called {name}")
        paths.append(folder / name)
    parents = dict.fromkeys(path.parent for path in paths)
    for path in [*parents, *filter(os.path.islink, paths)]:
        if not Path(os.path.realpath(path)).is_relative_to(root):
            raise CommandError(f"{path} leads out of {folder} by a link; name another folder")
    for parent in parents:
        try:
            make_folder(parent)
        except FileExistsError as error:
            raise CommandError(
                f"{error.filename} is a file, and a folder is needed there"
            ) from None
    return list(map(str, paths))


def is_plain_on_windows(step: str) -> bool:
    """Whether Windows takes a step for just that file: no device, other file or hidden data."""
    is_device = step.partition(".")[0].rstrip(" ").upper() in _DEVICES
    return not (is_device or step.endswith((".", " ")) or set(step) & set('<>:"|?*'))


def _folder_of(given: Sequence[str], source: Path) -> Path | None:
    return next((Path(a) for a in given if source.is_relative_to(a) and is_folder(a)), None)
