"""Where compiled kernels are kept between runs.

numba notices an edit only in the file that defines a kernel, not in its callees. So the cache
folder is named after a digest of all source that can reach the kernel.
"""

import hashlib
import logging
import os
import pickle
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import event
from numba.core.caching import FunctionCache

_PACKAGE = Path(__file__).parent.parent
_SHARED_SOURCE = (_PACKAGE / "jit", _PACKAGE / "entropy")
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
    """The folder whose files a kernel may call: the whole of its mode, however deep it lies."""
    return next((folder for folder in source.parents if folder.parent == _PACKAGE), source.parent)


class _QuickCache(FunctionCache):  # type: ignore[misc]
    """Loads machine code without first importing numba's compiler, which kernels never call."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return self._load_overload(signature, context)
        except (OSError, EOFError, pickle.UnpicklingError):
            self.flush()  # a broken entry only costs a compilation
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):  # and so does a full disk
            super().save_overload(signature, compiled)


@cache
def _cache_folder(source_folder: Path) -> Path | None:
    """The first writable place for the kernels of one folder, or None to compile each run."""
    sources = [*_SHARED_SOURCE, source_folder]
    if _PACKAGE not in source_folder.parents:
        sources.append(_PACKAGE)  # an outside kernel may call into any mode
    digest = hashlib.sha256(f"{numba.__version__} {numba.config.BOUNDSCHECK}".encode())
    for path in (path for folder in sources for path in sorted(folder.rglob("*.py"))):
        digest.update(path.read_bytes())
    for root in _cache_roots():
        folder = root / digest.hexdigest()[:16]
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None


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
