"""The command's inputs and outputs: `-` is a pipe, and a file appears whole or not at all."""

import os
import stat
import sys
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from tempfile import TemporaryFile, gettempdir
from typing import IO, TextIO

from streamcodec.cli.messages import CommandError, display_name, writing_to
from streamcodec.images.writing import FORMATS

PIPE = "-"
_CHUNK = 1 << 20
_DRAFT = ".streamcodec-"  # how the name of a file begins while it is written


def read_input(name: str) -> bytes:
    if name != PIPE:
        return Path(name).read_bytes()
    if sys.stdin.isatty():
        raise CommandError("stdin is a terminal; name a file, or pipe one in")
    return sys.stdin.buffer.read()


def is_pipe(name: str) -> bool:
    """Whether an input can be read only once, or only by this process."""
    return (
        name == PIPE or name.startswith(("/dev/std", "/dev/fd/", "/proc/")) or Path(name).is_fifo()
    )


def is_folder(name: str) -> bool:
    return name != PIPE and Path(name).is_dir()


def beside(name: str, suffix: str) -> str:
    """The default output for an input: the same name with another suffix, or a pipe for a pipe."""
    return PIPE if name == PIPE else str(Path(name).parent / (Path(name).stem + suffix))


def numbered(name: str, page: int, pages: int) -> str:
    """The name of one of several pages, such as scan-07.stc. The zeros make the names sort."""
    return beside(name, f"-{page:0{len(str(pages))}}{Path(name).suffix}")


def output_format(
    name: str, chosen: str | None, choices: Collection[str] = FORMATS, usual: str = "png"
) -> str:
    """The format to write: the one chosen, or else the one that the name asks for."""
    suffix = Path(name).suffix.lower().removeprefix(".")
    if chosen or suffix in choices:
        return chosen or suffix
    if name == PIPE or is_device(Path(name)):
        return usual
    raise CommandError(f"{name}: end the name in one of .{', .'.join(choices)}")


def temporary_folder() -> str:
    """Where temporary files go, in the words of an error message."""
    return f"a temporary file in {gettempdir()} (TMPDIR chooses the folder)"


def check_writable(folder: Path) -> None:
    """Try to make a file, as permissions do not tell of read-only disks or of a server's rules."""
    with writing_to(f"in the folder {folder}"):
        (draft := _draft_in(folder)).touch()
        draft.unlink()


@contextmanager
def removing_old_drafts(folders: Iterable[Path]) -> Iterator[None]:
    """Remove the drafts that a killed command has left. A live one is gone after the block."""
    drafts = [draft for folder in set(folders) for draft in folder.glob(_DRAFT + "[0-9a-f]" * 12)]
    yield
    for draft in drafts:
        with suppress(OSError):
            draft.unlink()


class Outputs:
    """Hands out the outputs of one command. None is an input, and none is handed out twice."""

    def __init__(self, inputs: Iterable[str], force: bool) -> None:
        self._inputs = {key: name for name in inputs if (key := _identity(name, sys.stdin))}
        self._force, self._taken, self._writable = force, set[str](), set[Path]()

    def claim(self, *names: str) -> list["Output"]:
        """Check all the names, and take them only if all are good."""
        for name in names:
            if name in self._taken:
                raise CommandError(f"{name} would hold two images; rename one of them")
            if (key := _identity(name, sys.stdout)) and key in self._inputs:
                shown = "stdout" if name == PIPE else name
                raise CommandError(
                    f"{shown} would overwrite the input {display_name(self._inputs[key])}; "
                    "name another output"
                )
        outputs = [Output(name, self._force, self._writable) for name in names]
        self._taken.update(names)
        return outputs


class Output:
    """A place for bytes. It is checked at once, so that no work is done in vain."""

    def __init__(self, name: str, force: bool, writable: set[Path] | None = None) -> None:
        """`writable` holds the folders that need no further check, and gains this one."""
        self.name, self._path, self._force = name, Path(name), force
        self._is_device = name != PIPE and is_device(self._path)
        if name == PIPE:
            _refuse_terminal(sys.stdout.buffer)
        elif self._path.is_dir():
            raise CommandError(f"{name} is a folder; name a file in it")
        elif not self._path.parent.is_dir():
            raise CommandError(f"the folder {self._path.parent} does not exist; create it first")
        elif not self._is_device:
            if os.path.lexists(name) and not force:
                raise self._exists()
            writable = set() if writable is None else writable
            if (folder := self._target().parent) not in writable:
                check_writable(folder)
                writable.add(folder)

    def __str__(self) -> str:
        return "stdout" if self.name == PIPE else self.name

    def format(
        self, chosen: str | None, choices: Collection[str] = FORMATS, usual: str = "png"
    ) -> str:
        return output_format(self.name, chosen, choices, usual)

    def variant(self, label: str) -> "Output":
        """The output whose name is this one's, with `label` before the suffix."""
        path = self._path
        return Output(str(path.with_name(f"{path.stem}{label}{path.suffix}")), self._force)

    def write(self, content: bytes | Iterable[bytes]) -> int:
        """Write bytes, or pieces of them, and return their length."""
        pieces = [content] if isinstance(content, bytes | bytearray) else content
        with writing_to(str(self)):
            if self.name == PIPE:
                return _write_all(sys.stdout.buffer, pieces)
            if self._is_device:
                with self._path.open("wb") as device:
                    _refuse_terminal(device)
                    return _write_all(device, pieces)
        with self._drafting() as file:
            return _write_all(file, pieces)

    @contextmanager
    def seekable(self) -> Iterator[IO[bytes]]:
        """A file to write, read and seek in, which becomes the output when the block ends."""
        if self.name == PIPE or self._is_device:
            with writing_to(temporary_folder()), TemporaryFile() as file:
                yield file
                file.seek(0)
                self.write(iter(partial(file.read, _CHUNK), b""))
        else:
            with self._drafting() as file:
                yield file

    @contextmanager
    def _drafting(self) -> Iterator[IO[bytes]]:
        """Write under a hidden name, and give the file its own name once it is whole."""
        target = self._target()
        draft = _draft_in(target.parent)
        try:
            with writing_to(self.name):
                with draft.open("w+b") as file:
                    yield file
                if self._force:
                    if target.exists():
                        draft.chmod(target.stat().st_mode)
                    draft.replace(target)
                else:
                    _rename_if_free(draft, target)
        except FileExistsError:
            raise self._exists() from None
        finally:
            draft.unlink(missing_ok=True)

    def _target(self) -> Path:
        """The file to replace. A symbolic link stays, and what it points to is written."""
        return Path(os.path.realpath(self.name)) if self._path.is_symlink() else self._path

    def _exists(self) -> CommandError:
        return CommandError(f"{self.name} exists; use --force to replace it")


def _identity(name: str, pipe: TextIO) -> tuple[int, int] | None:
    """What a regular file shares with its links, its other spellings and a redirection."""
    with suppress(OSError, ValueError, AttributeError):  # a pipe may be closed, or absent
        status = os.fstat(pipe.fileno()) if name == PIPE else Path(name).stat()
        if stat.S_ISREG(status.st_mode) and status.st_ino:
            return status.st_dev, status.st_ino
    return None


def is_device(path: Path) -> bool:
    return path.is_char_device() or path.is_fifo()


def _draft_in(folder: Path) -> Path:
    return folder / (_DRAFT + os.urandom(6).hex())


def _rename_if_free(draft: Path, target: Path) -> None:
    try:
        target.hardlink_to(draft)  # unlike a rename, this fails if the name is taken
    except FileExistsError:
        raise
    except OSError:  # a file system without links
        target.touch(exist_ok=False)
        draft.replace(target)


def _write_all(stream: IO[bytes], pieces: Iterable[bytes]) -> int:
    size = 0
    for piece in pieces:
        rest, size = memoryview(piece), size + len(piece)
        while rest:  # an unbuffered pipe may take only a part
            rest = rest[stream.write(rest) :]
    stream.flush()
    return size


def _refuse_terminal(stream: IO[bytes]) -> None:
    if stream.isatty():
        raise CommandError("will not write binary data to a terminal; use -o FILE, or a pipe")
