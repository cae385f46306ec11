"""A site's folder. Its record lists our files, and no other is replaced or removed."""

import json
import os
import re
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
        if (folder / RECORD).is_file():
            self._read_record()
        elif os.path.lexists(folder) and (not folder.is_dir() or any(folder.iterdir())):
            raise CommandError(f"{folder} exists, and publish did not make it; name a new folder")

    def read(self, path: str) -> bytes | None:
        """One of our files, if it is still there."""
        file = self.folder / path
        return file.read_bytes() if path in self._files and file.is_file() else None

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
        self.save_record()
        with writing_to(str(file)):
            file.parent.mkdir(exist_ok=True)
        Output(str(file), force=True).write(content)

    def save_record(self) -> None:
        with writing_to(f"the folder {self.folder}"):
            self.folder.mkdir(parents=True, exist_ok=True)
        record = {"files": sorted(self._files), "volumes": self.volumes}
        Output(str(self.folder / RECORD), force=True).write(json.dumps(record).encode())

    def finish(self) -> int:
        """Remove what this run has not written, and return the bytes of the rest."""
        for file in (self.folder / path for path in self._files - self._kept):
            if not file.parent.is_symlink() or file.parent == self.folder:
                file.unlink(missing_ok=True)
        self._files = set(self._kept)
        self.volumes = {
            name: keys for name, keys in self.volumes.items() if volume_path(name) in self._kept
        }
        self.save_record()
        return sum((self.folder / path).stat().st_size for path in self._files)

    def _read_record(self) -> None:
        try:
            record = json.loads((self.folder / RECORD).read_bytes())
            self._files = set(filter(_OWN_PATH.fullmatch, record["files"]))
            self.volumes = {name: list(map(str, keys)) for name, keys in record["volumes"].items()}
        except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
            raise CommandError(f"{self.folder / RECORD} is damaged; name a new folder") from None


def volume_path(name: str, suffix: str = "stc") -> str:
    return f"pages/{name}.{suffix}"
