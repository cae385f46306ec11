"""python -m tests.vectors.write MODE...: write the vectors of the newest version anew.

A mode lists them in `tests/MODE/vectors.py`. Its `accepted()` yields a name and a stream, and its
`rejected()` a name, a stream and the name of the error's class.

With `--seal` it records their digests instead, and from then on refuses to write.
"""

import json
import shutil
import sys
from importlib import import_module

import streamcodec
from streamcodec.container.book import Book, is_book
from streamcodec.container.header import MAGIC

from .store import FOLDERS, SEAL, VERSION_1, digests, panels, save_panels

NEWEST = max(FOLDERS)


def registered():
    return sorted(path.parent.name for path in VERSION_1.parent.glob("*/vectors.py"))


def write(source, folder):
    """Replace a folder with the vectors of `source`, once all of them have been made."""
    accepted, rejected = dict(source.accepted()), list(source.rejected())
    index = {
        "accept": {name: _entry(name, data) for name, data in accepted.items()},
        "reject": {name: error for name, _, error in rejected},
    }
    shutil.rmtree(folder, ignore_errors=True)
    for verdict in index:
        (folder / verdict).mkdir(parents=True)
    for name, data in accepted.items():
        (path := folder / "accept" / f"{name}.stc").write_bytes(data)
        save_panels(path, panels(streamcodec.decode, data, index["accept"][name]["cut"]))
    for name, data, _ in rejected:
        (folder / "reject" / f"{name}.stc").write_bytes(data)
    (folder / "index.json").write_text(json.dumps(index, indent=2) + "\n")


def _entry(name, data):
    stream = streamcodec.info(data)
    if (version := data[len(MAGIC)]) != NEWEST:  # a book's, which may be later than its pages'
        raise SystemExit(f"{name} is a stream of version {version}, whose vectors are frozen")
    cut = (3 * stream.header_size + 2 * len(data)) // 5 + 1
    if is_book(data):
        lead = Book.of(data).ranges(1)[0]
        cut = lead.stop - len(lead) // 4
    return {"mode": stream.mode, "preset": stream.preset, "cut": cut}


def main(modes):
    folder = FOLDERS[NEWEST]
    if (folder / SEAL).exists():
        raise SystemExit(f"the vectors of version {NEWEST} are frozen; new bytes need a new one")
    if modes == ["--seal"]:
        (folder / SEAL).write_text("".join(digests(folder)), newline="\n")
        return
    if not modes or not set(modes) <= set(registered()):
        raise SystemExit(f"name the modes to write, of these: {', '.join(registered())}")
    for mode in modes:
        write(import_module(f"tests.{mode}.vectors"), folder / mode)


if __name__ == "__main__":
    main(sys.argv[1:])
