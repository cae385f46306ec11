"""The command's inputs and outputs: `-` is a pipe, and a file appears whole or not at all."""

import os
import sys
from collections.abc import Collection, Iterable
from itertools import chain
from pathlib import Path
from typing import BinaryIO

from streamcodec.cli.messages import CommandError
from streamcodec.images.writing import FORMATS

PIPE = "-"


def read_input(name: str) -> bytes:
    if name != PIPE:
        return Path(name).read_bytes()
    if sys.stdin.isatty():
        raise CommandError("stdin is a terminal; name a file, or pipe one in")
    return sys.stdin.buffer.read()


def beside(name: str, suffix: str) -> str:
    """The default output for an input: the same name with another suffix, or a pipe for a pipe."""
    return PIPE if name == PIPE else str(Path(name).parent / (Path(name).stem + suffix))


def check_writable(folder: Path) -> None:
    """Try to make a file, as permissions do not tell of read-only disks or of a server's rules."""
    try:
        (draft := _draft_in(folder)).touch()
        draft.unlink()
    except OSError as error:
        raise CommandError(f"cannot write in the folder {folder}: {error.strerror}") from error


class Output:
    """A place for bytes. It is checked at once, so that no work is done in vain."""

    def __init__(self, name: str, force: bool) -> None:
        self.name, self._path, self._force = name, Path(name), force
        if name == PIPE:
            _refuse_terminal(sys.stdout.buffer)
        elif self._path.is_dir():
            raise CommandError(f"{name} is a folder; name a file in it")
        elif not self._path.parent.is_dir():
            raise CommandError(f"the folder {self._path.parent} does not exist; create it first")
        elif os.path.lexists(name) and not force and not self._is_device():
            raise self._exists()
        elif not self._is_device():
            check_writable(Path(os.path.realpath(name)).parent)

    def __str__(self) -> str:
        return "stdout" if self.name == PIPE else self.name

    def format(
        self, chosen: str | None, choices: Collection[str] = FORMATS, usual: str = "png"
    ) -> str:
        """The format to write: the one chosen, or else the one that the name asks for."""
        suffix = self._path.suffix.lower().removeprefix(".")
        if chosen or suffix in choices:
            return chosen or suffix
        if self.name == PIPE or self._is_device():
            return usual
        raise CommandError(f"{self.name}: end the name in one of .{', .'.join(choices)}")

    def variant(self, label: str) -> "Output":
        """The output whose name is this one's, with `label` before the suffix."""
        path = self._path
        return Output(str(path.with_name(f"{path.stem}{label}{path.suffix}")), self._force)

    def write(self, content: bytes | Iterable[bytes]) -> int:
        """Write bytes, or pieces that are all ready once the first is. Return their length."""
        rest = iter([content] if isinstance(content, bytes | bytearray) else content)
        pieces = chain([next(rest, b"")], rest)  # long work is done before any file is made
        if self.name == PIPE:
            return _write_all(sys.stdout.buffer, pieces)
        if self._is_device():
            with self._path.open("wb") as device:
                _refuse_terminal(device)
                return _write_all(device, pieces)
        return self._write_atomically(pieces)

    def _write_atomically(self, pieces: Iterable[bytes]) -> int:
        target = Path(os.path.realpath(self._path))
        draft = _draft_in(target.parent)
        try:
            with draft.open("wb") as file:
                size = _write_all(file, pieces)
            if self._force:
                if target.exists():
                    draft.chmod(target.stat().st_mode)
                draft.replace(target)
            else:
                _rename_if_free(draft, target)
        except FileExistsError:
            raise self._exists() from None
        except OSError as error:
            raise CommandError(f"cannot write {self.name}: {error.strerror}") from error
        finally:
            draft.unlink(missing_ok=True)
        return size

    def _is_device(self) -> bool:
        return self._path.is_char_device() or self._path.is_fifo()

    def _exists(self) -> CommandError:
        return CommandError(f"{self.name} exists; use --force to replace it")


def _draft_in(folder: Path) -> Path:
    return folder / f".streamcodec-{os.urandom(6).hex()}"


def _rename_if_free(draft: Path, target: Path) -> None:
    try:
        target.hardlink_to(draft)  # unlike a rename, this fails if the name is taken
    except FileExistsError:
        raise
    except OSError:  # a file system without links
        target.touch(exist_ok=False)
        draft.replace(target)


def _write_all(stream: BinaryIO, pieces: Iterable[bytes]) -> int:
    size = 0
    for piece in pieces:
        rest, size = memoryview(piece), size + len(piece)
        while rest:  # an unbuffered pipe may take only a part
            rest = rest[stream.write(rest) :]
    stream.flush()
    return size


def _refuse_terminal(stream: BinaryIO) -> None:
    if stream.isatty():
        raise CommandError("will not write binary data to a terminal; use -o FILE, or a pipe")
