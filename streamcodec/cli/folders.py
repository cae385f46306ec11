"""What a folder job takes, what it leaves, and what its outputs are called."""

import os
from collections import Counter
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

from streamcodec.cli.files import PIPE, check_writable
from streamcodec.cli.messages import CommandError, log, writing_to
from streamcodec.images.formats import PICTURE_SUFFIXES, NoImageError
from streamcodec.images.formats.nifti import has_nifti_suffix
from streamcodec.images.reading import has_image_suffix

# Some of the reasons to skip a file or a folder.
OTHER_SUFFIX = "its suffix is not that of an image file"
VOLUME = "it is a volume, which only encode --stack takes"
UNREADABLE = "this folder cannot be read"


class Survey(NamedTuple):
    """What a folder holds."""

    streams: dict[Path, Path]  # each image with its stream, relative to the folder
    skipped: dict[Path, str]  # each other file, with the reason; these paths include the folder


def survey(folder: Path) -> Survey:
    """Find the images below a folder. Streams, and hidden files that are no images, go unnamed."""
    images, skipped = _find(folder, has_image_suffix)
    return Survey(_stream_names(images), skipped)


def find_streams(folder: Path) -> tuple[list[Path], dict[Path, str]]:
    """The streams below a folder, and the places that were skipped and may hold more."""
    streams, skipped = _find(folder, _has_stream_suffix)
    return streams, {
        path: why for path, why in skipped.items() if why not in (OTHER_SUFFIX, VOLUME)
    }


def output_folder(folder: Path, output: str | None, targets: Iterable[Path]) -> Path:
    """Make the folder that -o names, or else take the input, and see that it can be written."""
    destination = Path(output or folder)
    if output == PIPE or destination.is_file():
        raise CommandError(f"{folder} is a folder, so -o must name a folder too")
    make_folder(destination)
    if any(len(target.parts) == 1 for target in targets):
        check_writable(destination)
    return destination


def make_folder(folder: Path) -> None:
    if not folder.is_dir():
        with writing_to(f"the folder {folder}"):
            folder.mkdir(parents=True, exist_ok=True)


def warn_of_skipped(skipped: dict[Path, str]) -> None:
    for path, reason in skipped.items():
        log.warning("skipped %s: %s", path, reason)


def is_picture(path: Path) -> bool:
    """Whether a suffix promises an image. An array or a PDF may well hold something else."""
    return path.suffix.lower() in PICTURE_SUFFIXES


def is_no_image(path: Path, error: Exception) -> bool:
    """Whether an error only says that an array or a PDF holds no image that may be read."""
    return not is_picture(path) and isinstance(error.__cause__, NoImageError)


def _has_stream_suffix(path: Path) -> bool:
    return path.suffix.lower() == ".stc"


def _find(folder: Path, is_wanted: Callable[[Path], bool]) -> tuple[list[Path], dict[Path, str]]:
    found: list[Path] = []
    skipped: dict[Path, str] = {}

    def refused(error: OSError) -> None:
        skipped[Path(error.filename)] = UNREADABLE

    for parent, subfolders, files in os.walk(folder, onerror=refused):
        for path in (Path(parent, name) for name in subfolders + files):
            if reason := _reason_to_skip(path, is_wanted(path)):
                skipped[path] = reason
            elif is_wanted(path) and not path.is_dir():
                found.append(path.relative_to(folder))
        subfolders[:] = [name for name in subfolders if not name.startswith(".")]
    return sorted(found), dict(sorted(skipped.items()))


def _reason_to_skip(path: Path, is_wanted: bool) -> str | None:
    if path.name.startswith("."):
        return "it is hidden" if path.is_dir() or is_wanted else None
    if path.is_dir():
        return "it is a link to a folder" if path.is_symlink() else None
    if not path.is_file():
        return "it is not a regular file, or is a link to nothing"
    if is_wanted or _has_stream_suffix(path):
        return None
    return VOLUME if has_nifti_suffix(path) else OTHER_SUFFIX


def _stream_names(images: list[Path]) -> dict[Path, Path]:
    """a.png keeps its suffix beside a.tif, and a.npy beside either."""
    uses = Counter(path.with_suffix(".stc") for path in images)
    by_pictures = Counter(path.with_suffix(".stc") for path in images if is_picture(path))

    def name(path: Path) -> Path:
        short = path.with_suffix(".stc")
        counts = by_pictures if is_picture(path) else uses
        return short if counts[short] == 1 else Path(f"{path}.stc")

    return {path: name(path) for path in images}
