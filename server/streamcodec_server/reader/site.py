"""A site's folder. Its record lists our files, and no other is replaced or removed.

The record is one line of JSON. A run adds a line before each new file, and joins them at its end.
"""

import json
import os
import re
from contextlib import suppress
from hashlib import sha256
from pathlib import Path

from streamcodec.cli.files import Output
from streamcodec.cli.messages import CommandError, writing_to

RECORD = ".streamcodec-site.json"
_OWN_PATH = re.compile(r"index\.html|(assets|books|pages)/\w[\w.-]*")
_NAME_DIGITS = 12


def content_name(content: bytes) -> str:
    """A file that is named after its content can be cached for good."""
    return sha256(content).hexdigest()[:_NAME_DIGITS]


class Site:
    """Until `finish`, the books of an earlier run stay whole."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.volumes: dict[str, list[str]] = {}  # by its name, the keys of each one's pages
        self._files: set[str] = set()
        self._kept: set[str] = set()
        self._is_saved = False  # this run has written the record's first line
        if (folder / RECORD).is_file():
            self._read_record()
        elif os.path.lexists(folder) and (not folder.is_dir() or any(folder.iterdir())):
            raise CommandError(f"{folder} exists, and publish did not make it; name a new folder")

    def read(self, path: str) -> bytes | None:
        """One of our files, if it is still there."""
        file = self.folder / path
        return file.read_bytes() if path in self._files and file.is_file() else None

    def write_volume(self, content: bytes, keys: list[str]) -> str:
        """Write a volume whose pages have these keys, and return its name."""
        name = content_name(content)
        if self.volumes.get(name) != keys:
            self.volumes[name] = keys
            self._add_to_record([], {name: keys})
        self.write(volume_path(name), content)
        return name

    def write(self, path: str, content: bytes) -> None:
        """A file that is the same already keeps its date."""
        self._kept.add(path)
        if self.read(path) == content:
            return
        file = self.folder / path
        is_foreign = path not in self._files and os.path.lexists(file)
        if (
            is_foreign
            or file.is_symlink()
            or (file.parent != self.folder and file.parent.is_symlink())
        ):
            raise CommandError(f"{file} is not a file that publish made; move it away")
        self._files.add(path)
        self._add_to_record([path], {})
        with writing_to(str(file)):
            file.parent.mkdir(exist_ok=True)
        Output(str(file), force=True).write(content)

    def finish(self) -> int:
        """Remove what this run has not written, and return the bytes of the rest."""
        for file in (self.folder / path for path in self._files - self._kept):
            if not file.parent.is_symlink() or file.parent == self.folder:
                file.unlink(missing_ok=True)
        self._files = set(self._kept)
        self.volumes = {
            name: keys for name, keys in self.volumes.items() if volume_path(name) in self._kept
        }
        self._save_record()
        return sum((self.folder / path).stat().st_size for path in self._files)

    def _save_record(self) -> None:
        with writing_to(f"the folder {self.folder}"):
            self.folder.mkdir(parents=True, exist_ok=True)
        record = {"files": sorted(self._files), "volumes": self.volumes}
        Output(str(self.folder / RECORD), force=True).write(json.dumps(record).encode())
        self._is_saved = True

    def _add_to_record(self, files: list[str], volumes: dict[str, list[str]]) -> None:
        if not self._is_saved:
            return self._save_record()
        with writing_to(str(path := self.folder / RECORD)), path.open("a") as record:
            record.write("\n" + json.dumps({"files": files, "volumes": volumes}))

    def _read_record(self) -> None:
        try:
            first, *later = (self.folder / RECORD).read_bytes().split(b"\n")
            self._read_line(first)
            for line in later:
                with suppress(json.JSONDecodeError):  # a run was stopped as it wrote this line
                    self._read_line(line)
        except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
            raise CommandError(f"{self.folder / RECORD} is damaged; name a new folder") from None

    def _read_line(self, line: bytes) -> None:
        record = json.loads(line)
        self._files.update(filter(_OWN_PATH.fullmatch, record["files"]))
        self.volumes |= {name: list(map(str, keys)) for name, keys in record["volumes"].items()}


def volume_path(name: str, suffix: str = "stc") -> str:
    return f"pages/{name}.{suffix}"
