"""Where the vectors lie, and what a decoder must make of one."""

import json
from hashlib import sha256
from pathlib import Path

import numpy as np
from PIL import Image

from tests.javascript.node import as_bytes

VERSION_1 = Path(__file__).parent
FOLDERS = {version: VERSION_1 / f"v{version}" for version in (2, 3)}
SEAL = "sealed.sha256"  # once a version's folder has one, nothing writes its vectors


def listed(verdict, folders=None):
    """The path of each stream to "accept" or to "reject", with its entry in the index."""
    folders = folders or [VERSION_1, *sorted(VERSION_1.glob("v?/*/"))]
    return {
        folder / verdict / f"{name}.stc": entry
        for folder in folders
        for name, entry in json.loads((folder / "index.json").read_text())[verdict].items()
    }


def digests(folder):
    """A line for each file of a version's vectors, as `sha256sum` writes it."""
    names = sorted(path.relative_to(folder).as_posix() for path in folder.glob("*/**/*.*"))
    return [f"{sha256((folder / name).read_bytes()).hexdigest()}  {name}\n" for name in names]


def title(path):
    return "-".join([*path.parents[1].relative_to(VERSION_1).parts[:1], path.stem])


def panels(decode, data, cut):
    """The whole stream smoothed and not, and then the cut one, from top to bottom."""
    ends = (len(data), cut)
    return np.vstack(
        [decode(data[:end], smooth=smooth) for end in ends for smooth in (True, False)]
    )


def save_panels(path, pictures):
    """Keep the panels beside their stream: bilevel and gray ones as PNG, others as numpy's."""
    if pictures.ndim == 2 and pictures.dtype in (bool, np.uint8):
        Image.fromarray(pictures).save(path.with_suffix(".png"), optimize=True)
    else:
        np.save(path.with_suffix(".npy"), pictures)


def stored_panels(path):
    if path.with_suffix(".npy").exists():
        return np.load(path.with_suffix(".npy"))
    with Image.open(path.with_suffix(".png")) as image:
        return as_bytes(np.asarray(image))
