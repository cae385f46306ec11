"""What a folder run takes, what it leaves, and what the streams are called."""

import os
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from streamcodec.images.formats import PICTURE_SUFFIXES
from streamcodec.images.reading import has_image_suffix


class Survey(NamedTuple):
    """All paths are relative to the folder."""

    streams: dict[Path, Path]  # each image, with its stream
    skipped: dict[Path, str]  # each other file, with the reason


def survey(folder: Path) -> Survey:
    """Find the images below a folder. Streams, and hidden files that are no images, go unnamed."""
    images: list[Path] = []
    skipped: dict[Path, str] = {}

    def refused(error: OSError) -> None:
        skipped[Path(error.filename).relative_to(folder)] = str(error.strerror).lower()

    for parent, subfolders, files in os.walk(folder, onerror=refused):
        for path in (Path(parent, name) for name in subfolders + files):
            if reason := _reason_to_skip(path):
                skipped[path.relative_to(folder)] = reason
            elif has_image_suffix(path) and not path.is_dir():
                images.append(path.relative_to(folder))
        subfolders[:] = [name for name in subfolders if not name.startswith(".")]
    return Survey(_stream_names(sorted(images)), dict(sorted(skipped.items())))


def is_picture(path: Path) -> bool:
    """Whether a suffix promises an image. An array or a PDF may well hold something else."""
    return path.suffix.lower() in PICTURE_SUFFIXES


def _reason_to_skip(path: Path) -> str | None:
    if path.name.startswith("."):
        return "it is hidden" if path.is_dir() or has_image_suffix(path) else None
    if path.is_dir():
        return "it is a link to a folder" if path.is_symlink() else None
    if not path.is_file():
        return "it is not a regular file, or is a link to nothing"
    if has_image_suffix(path) or path.suffix.lower() == ".stc":
        return None
    return "its suffix is not that of an image file"


def _stream_names(images: list[Path]) -> dict[Path, Path]:
    """a.png keeps its suffix beside a.tif, and a.npy beside either."""
    uses = Counter(path.with_suffix(".stc") for path in images)
    by_pictures = Counter(path.with_suffix(".stc") for path in images if is_picture(path))

    def name(path: Path) -> Path:
        short = path.with_suffix(".stc")
        rivals = by_pictures if is_picture(path) else uses
        return short if rivals[short] == 1 else Path(f"{path}.stc")

    return {path: name(path) for path in images}
