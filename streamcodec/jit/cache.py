"""Where compiled kernels are kept between runs.

numba notices an edit only in the file that defines a kernel, not in its callees. So the cache
folder is named after a digest of all source that can reach the kernel, and of the processor:
numba numbers the files of a folder as they come, so two machines could swap their code.
"""

import hashlib
import logging
import os
import pickle
import re
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, Self

import numba
from llvmlite import binding as llvm
from numba.core import codegen, event
from numba.core.caching import CompileResultCacheImpl, FunctionCache, _CacheLocator
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher

from streamcodec.jit.pipeline import KernelCompiler
from streamcodec.startup.processes import start_helper, taking_turns

_PACKAGE = Path(__file__).parent.parent
_IMPORT = re.compile(rb"^ *from streamcodec(?:\.| import )((?:modes\.)?\w+)", re.MULTILINE)


class Kernel(CPUDispatcher):  # type: ignore[misc]
    """A function that Python calls, with a cache that cannot go stale."""

    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        options |= {"nopython": True, "nogil": True}
        super().__init__(function, targetoptions=options, pipeline_class=KernelCompiler)
        self._lock_file = None
        if place := _Place.from_function(function, function.__code__.co_filename):
            self._cache = _QuickCache(function)
            self._lock_file = place.folder / f"{function.__module__}.{function.__name__}.lock"

    def compile(self, signature: Any) -> Any:
        """Wait for another process that is compiling this kernel, and then load its work."""
        with global_compiler_lock, taking_turns(self._lock_file):
            return super().compile(signature)


class _Place(_CacheLocator):  # type: ignore[misc]
    """Tells numba the folder. Unlike numba's own locators, it takes one that is only readable."""

    def __init__(self, function: Callable[..., Any], folder: Path) -> None:
        self._function, self.folder = function, folder

    @classmethod
    def from_function(cls, function: Callable[..., Any], source: str) -> Self | None:
        folder = _cache_folder(_home(Path(source))) if Path(source).is_file() else None
        return cls(function, folder) if folder else None

    def get_cache_path(self) -> str:
        return str(self.folder)

    def get_source_stamp(self) -> None:
        """The folder's name stands for the source."""

    def get_disambiguator(self) -> str:
        return f"{self._function.__module__}-{self._function.__code__.co_firstlineno}"


class _Files(CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (_Place,)


def _home(source: Path) -> Path:
    """The whole of a kernel's mode, however deep in it the kernel lies."""
    tops = _PACKAGE / "modes", _PACKAGE
    return next((folder for folder in source.parents if folder.parent in tops), source.parent)


class _QuickCache(FunctionCache):  # type: ignore[misc]
    """Loads machine code without first importing numba's compiler, which kernels never call."""

    _impl_class = _Files

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            loaded = self._load_overload(signature, context)
        except (OSError, EOFError, pickle.UnpicklingError):
            with suppress(OSError):
                self.flush()  # a broken entry only costs a compilation
            return None
        # Without locks, two processes that compile for different types may take one file name.
        return loaded if loaded and loaded.signature.args == tuple(signature) else None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):  # and so does a full disk
            super().save_overload(signature, compiled)


@cache
def _cache_folder(source_folder: Path) -> Path | None:
    """The first place that holds or takes the kernels of one folder; None to compile each run."""
    digest = hashlib.sha256(repr(_target()).encode())
    for folder in sorted(_reach(source_folder)):
        digest.update(_source(folder))
    for root in _cache_roots():
        folder = root / digest.hexdigest()[:16]
        with suppress(OSError):
            if any(folder.glob("*.nbi")) or _is_writable(folder):
                return folder
    return None


def cache_root() -> Path | None:
    """Where new kernels are kept, if anywhere."""
    return next(filter(_is_writable, _cache_roots()), None)


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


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
    return frozenset(
        _PACKAGE / name.decode().replace(".", "/") for name in _IMPORT.findall(_source(folder))
    )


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
    """Logs one line when the first kernel is not found in the cache, and gets help for a page."""

    announced = has_help = False

    def on_start(self, started: Any) -> None:
        dispatcher = started.data["dispatcher"]
        module = dispatcher.py_func.__module__ or ""
        if module.startswith("streamcodec.") and not self.announced:
            self.announced = True
            logging.getLogger("streamcodec").info(
                "compiling kernels for this machine, which takes some seconds; they are kept"
            )
        # A page takes two modes' kernels, and asks for cutset mode's last.
        if module.startswith("streamcodec.modes.text.analysis") and not self.has_help:
            self.has_help = True
            if os.access(dispatcher.stats.cache_path or "", os.W_OK):
                start_helper("cutset")

    def on_end(self, ended: Any) -> None:
        """Nothing is said at the end."""


event.register("numba:compile", _CompileNotice())
