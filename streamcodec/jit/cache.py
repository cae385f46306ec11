"""Where compiled kernels are kept between runs.

numba notices an edit only in the file that defines a kernel, not in its callees. So the cache
folder is named after a digest of all source that can reach the kernel, and of the processor:
numba numbers the files of a folder without a lock, so two machines could swap their code.
"""

import hashlib
import logging
import os
import pickle
import re
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from llvmlite import binding as llvm
from numba.core import codegen, event
from numba.core.caching import FunctionCache

_PACKAGE = Path(__file__).parent.parent
_IMPORT = re.compile(rb"^ *from streamcodec(?:\.| import )(\w+)", re.MULTILINE)
_CONFIG_LOCK = threading.Lock()


def cached_kernel(function: Callable[..., Any], **options: Any) -> Any:
    """Wrap `function` in a numba dispatcher whose cache cannot go stale."""
    source = Path(function.__code__.co_filename)
    folder = _cache_folder(_home(source)) if source.is_file() else None
    dispatcher = numba.njit(**options)(function)
    if folder:
        # numba reads this setting once, as it makes a cache; the host program keeps its own.
        with _CONFIG_LOCK:
            previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
            try:
                dispatcher._cache = _QuickCache(function)
            finally:
                numba.config.CACHE_DIR = previous
    return dispatcher


def _home(source: Path) -> Path:
    """The whole of a kernel's mode, however deep in it the kernel lies."""
    return next((folder for folder in source.parents if folder.parent == _PACKAGE), source.parent)


class _QuickCache(FunctionCache):  # type: ignore[misc]
    """Loads machine code without first importing numba's compiler, which kernels never call."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            loaded = self._load_overload(signature, context)
        except (OSError, EOFError, pickle.UnpicklingError):
            self.flush()  # a broken entry only costs a compilation
            return None
        # Two processes that compile for different types at once may take the same file name.
        return loaded if loaded and loaded.signature.args == tuple(signature) else None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):  # and so does a full disk
            super().save_overload(signature, compiled)


@cache
def _cache_folder(source_folder: Path) -> Path | None:
    """The first writable place for the kernels of one folder, or None to compile each run."""
    digest = hashlib.sha256(repr(_target()).encode())
    for folder in sorted(_reach(source_folder)):
        digest.update(_source(folder))
    for root in _cache_roots():
        folder = root / digest.hexdigest()[:16]
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None


def _target() -> tuple[object, ...]:
    """All that decides the machine code, apart from the source."""
    config = numba.config
    processor = config.CPU_NAME or llvm.get_host_cpu_name()
    features = config.CPU_FEATURES
    features = codegen.get_host_cpu_features() if features is None else features
    return numba.__version__, config.BOUNDSCHECK, llvm.get_process_triple(), processor, features


def _reach(home: Path) -> set[Path]:
    """A folder, and each package of kernels that it imports, directly or not."""
    if _PACKAGE not in (home, *home.parents):
        return {home, _PACKAGE}  # an outside kernel may call into any mode
    reached, waiting = {home, _PACKAGE / "jit"}, [home]
    while waiting:
        for folder in _imported(waiting.pop()) - reached:
            if _PACKAGE / "jit" in _imported(folder):
                reached.add(folder)
                waiting.append(folder)
    return reached


@cache
def _imported(folder: Path) -> frozenset[Path]:
    return frozenset(_PACKAGE / name.decode() for name in _IMPORT.findall(_source(folder)))


def _source(folder: Path) -> bytes:
    return b"".join(path.read_bytes() for path in sorted(folder.rglob("*.py")))


def _cache_roots() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, "streamcodec")
    home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    try:
        yield Path(home or Path.home() / ".cache", "streamcodec")
        if sys.platform != "win32":
            private = Path(tempfile.gettempdir(), f"streamcodec-{os.getuid()}")
            private.mkdir(mode=0o700, exist_ok=True)
            # The cache holds code, so a folder that another user can write to will not do.
            status = private.lstat()
            if status.st_uid == os.getuid() and not status.st_mode & 0o077:
                yield private
    except (OSError, RuntimeError):
        return


class _CompileNotice(event.Listener):  # type: ignore[misc]
    """Logs one line when the first kernel is not found in the cache."""

    announced = False

    def on_start(self, started: Any) -> None:
        module = started.data["dispatcher"].py_func.__module__ or ""
        if module.startswith("streamcodec.") and not self.announced:
            self.announced = True
            logging.getLogger("streamcodec").info(
                "compiling kernels for this machine, which takes up to half a minute; they are kept"
            )

    def on_end(self, ended: Any) -> None:
        """Nothing is said at the end."""


event.register("numba:compile", _CompileNotice())
