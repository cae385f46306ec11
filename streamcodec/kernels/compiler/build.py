"""Builds kernels: all of them into a wheel's libraries, or in a checkout each when it is used.

Every step is cached under a digest of all that goes into it, so the cache may be deleted or shared.
"""

import ctypes
import logging
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from itertools import repeat
from multiprocessing import get_context
from pathlib import Path

from streamcodec.errors import StreamcodecError
from streamcodec.kernels.compiler.fingerprint import fingerprint
from streamcodec.kernels.compiler.signatures import signatures
from streamcodec.kernels.functions import Kernel, Routine
from streamcodec.kernels.targets import Platform, Target, host_target
from streamcodec.parallel import usable_cores

_GLUE = Path(__file__).parents[1]
_PACKAGE = _GLUE.parent


def library_in_checkout(kernel: Kernel, number: int) -> ctypes.CDLL | None:
    """The library of one of a kernel's signatures, or None after the last."""
    if number >= len(signatures(kernel)):
        return None
    return ctypes.CDLL(str(_Unit(kernel, number).library(host_target())))


def build_all(targets: Sequence[Target], folder: Path | None = None) -> None:
    """Compile every kernel, on all cores. With a `folder`, link a library there for each target."""
    modules = _modules_with_kernels()
    with ProcessPoolExecutor(usable_cores(), get_context("spawn")) as pool:
        built = list(pool.map(_build_module, modules, repeat(targets), repeat(not folder)))
    for target in targets if folder else ():
        objects = [path for paths in built for path in paths[target]]
        _link(objects, target.platform, Path(folder or "", target.library))


def _modules_with_kernels() -> list[str]:
    """Those with the most cases first, since they take longest."""
    sources = {path: path.read_text("utf-8") for path in sorted(_PACKAGE.rglob("*.py"))}
    paths = [path for path, source in sources.items() if "\n@kernel" in source]
    paths.sort(key=lambda path: -sources[path].count("Case("))
    return [".".join(path.relative_to(_PACKAGE.parent).with_suffix("").parts) for path in paths]


def _build_module(name: str, targets: Sequence[Target], links: bool) -> dict[Target, list[Path]]:
    members = (each for each in vars(import_module(name)).values() if isinstance(each, Kernel))
    kernels = [each for each in members if each.function.__module__ == name]
    units = [_Unit(each, number) for each in kernels for number in range(len(signatures(each)))]
    step = _Unit.library if links else _Unit.object_file
    return {target: [step(unit, target) for unit in units] for target in targets}


class _Unit:
    """One signature of one kernel."""

    def __init__(self, kernel: Kernel, number: int) -> None:
        self.kernel, self.signature = kernel, signatures(kernel)[number]
        self.symbol = f"{kernel.name}_{number}"
        compiler = _compiler_source(), os.environ.get("NUMBA_BOUNDSCHECK")
        digest = fingerprint(compiler, Routine(kernel.function, False), self.signature)
        self.stem = f"{self.symbol}-{digest}"

    def library(self, target: Target) -> Path:
        def link(path: Path) -> None:
            _link([self.object_file(target)], target.platform, path)

        return _cached(f"{self.stem}-{target.library}", link)

    def object_file(self, target: Target) -> Path:
        def emit(path: Path) -> None:
            _require_compiler()
            from streamcodec.kernels.compiler.machine_code import object_code

            bitcode = _cached(f"{self.stem}.bc", self._translate).read_bytes()
            path.write_bytes(object_code(bitcode, self.symbol, self.signature.flags, target))

        return _cached(f"{self.stem}-{target.library}.o", emit)

    def _translate(self, path: Path) -> None:
        from streamcodec.kernels.compiler.entry_point import llvm_code

        path.write_bytes(llvm_code(self.kernel, self.signature, self.symbol))


@cache
def _compiler_source() -> bytes:
    return b"".join(path.read_bytes() for path in sorted(_GLUE.rglob("*.py")))


@cache
def _require_compiler() -> None:
    if not find_spec("numba"):
        raise StreamcodecError("kernels are compiled by numba; install streamcodec[compile]")
    logging.getLogger("streamcodec").info("compiling kernels for this checkout; they are kept")


def _cached(name: str, make: Callable[[Path], None]) -> Path:
    """A file of the cache. It appears whole or not at all, so processes need no lock."""
    if not (path := _cache_folder() / name).exists():
        with tempfile.TemporaryDirectory(dir=path.parent) as folder:
            make(made := Path(folder, name))
            made.replace(path)
    return path


@cache
def _cache_folder() -> Path:
    folder = Path(os.environ.get("STREAMCODEC_KERNEL_CACHE") or _PACKAGE.parent / "build/kernels")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise StreamcodecError(
            f"kernels cannot be kept in {folder} ({error.strerror}); "
            "name another folder in STREAMCODEC_KERNEL_CACHE"
        ) from None
    return folder


def _link(objects: list[Path], platform: Platform, library: Path) -> None:
    linker = ["ld", "-z", "noexecstack"]  # the few names from libc are found in Python's process
    if platform.needs_zig():
        if not find_spec("ziglang"):
            raise StreamcodecError(f"there is no linker for {platform.wheel_tag}; install ziglang")
        linker = [sys.executable, "-m", "ziglang", "cc", "-target", platform.zig_triple]
    # Relative names keep the line within what Windows allows.
    line = [*linker, "-shared", "-o", str(library.absolute()), *(path.name for path in objects)]
    done = subprocess.run(line, cwd=_cache_folder(), capture_output=True, text=True)
    if done.returncode:
        raise StreamcodecError(f"the kernels could not be linked: {done.stderr.strip()}")
