"""How kernels are compiled: three decorators over numba, and the types that kernels share.

Compiled code neither allocates nor raises. It runs without reference counts, bounds checks
or the GIL, so Python validates sizes and owns every buffer. In a routine or an inline function,
an index never counts from the end.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import config
from numba.core.compiler_lock import global_compiler_lock
from numpy.typing import NDArray

from streamcodec.errors import StreamcodecError
from streamcodec.jit.cache import Kernel
from streamcodec.jit.pipeline import Callee
from streamcodec.startup.forking import hold_during_fork

Array = NDArray[Any]
F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}

if config.DISABLE_JIT:
    raise StreamcodecError(
        "NUMBA_DISABLE_JIT is set, and streamcodec's kernels cannot run uncompiled; unset it"
    )
hold_during_fork(global_compiler_lock)


def kernel(function: F) -> F:
    """Compile a function that Python calls, on first use, and keep it on disk."""
    return cast(F, Kernel(function, **_OPTIONS))


def routine(function: F) -> F:
    """Let kernels call a function."""
    return cast(F, Callee(function, forceinline=False, **_OPTIONS))


def inline(function: F) -> F:
    """Let kernels call a function that is too small or too hot to be worth a call."""
    return cast(F, Callee(function, forceinline=True, **_OPTIONS))
