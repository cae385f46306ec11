"""python -m tests.vectors.write MODE...: write the vectors of version 2 anew, to `v2/MODE`.

A mode lists them in `tests/MODE/vectors.py`. Its `accepted()` yields a name and a stream, and its
`rejected()` a name, a stream and the name of the error's class.

With `--seal` it records their digests instead, and from then on refuses to write.
"""

import json
import shutil
import sys
from importlib import import_module

import streamcodec

from .store import SEAL, VERSION_1, VERSION_2, digests, panels, save_panels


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
    if stream.format != 2:
        raise SystemExit(f"{name} is a stream of version {stream.format}, whose vectors are frozen")
    cut = (3 * stream.header_size + 2 * len(data)) // 5 + 1
    return {"mode": stream.mode, "preset": stream.preset, "cut": cut}


def main(modes):
    if SEAL.exists():
        raise SystemExit("the vectors of version 2 are frozen; new bytes need a new version")
    if modes == ["--seal"]:
        SEAL.write_text("".join(digests()), newline="\n")
        return
    if not modes or not set(modes) <= set(registered()):
        raise SystemExit(f"name the modes to write, of these: {', '.join(registered())}")
    for mode in modes:
        write(import_module(f"tests.{mode}.vectors"), VERSION_2 / mode)


if __name__ == "__main__":
    main(sys.argv[1:])
