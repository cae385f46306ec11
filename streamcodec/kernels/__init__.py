"""Kernels: Python functions that numba turns into machine code when the package is built.

Compiled code neither allocates nor raises. It runs without reference counts, bounds checks
or the GIL, so Python validates sizes and owns every buffer. In a routine or an inline function,
an index never counts from the end. docs/kernels.md says how to write one.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, cast

from streamcodec.kernels.arrays import Array, Array1, Array2, Array3
from streamcodec.kernels.functions import Case, Kernel, Routine

__all__ = [
    "Array",
    "Array1",
    "Array2",
    "Array3",
    "Case",
    "inline",
    "kernel",
    "kernel_for",
    "routine",
]

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Let Python call a function, with positional arguments of exactly the annotated types."""
    return cast(F, Kernel(function, (Case(),)))


def kernel_for(*cases: Case) -> Callable[[F], F]:
    """A `kernel` that is compiled for each case. A call takes the first that fits it."""
    return cast(Callable[[F], F], partial(Kernel, cases=cases))


def routine(function: F) -> F:
    """Let kernels call a function."""
    return cast(F, Routine(function, is_inline=False))


def inline(function: F) -> F:
    """Let kernels call a function that is too small or too hot to be worth a call."""
    return cast(F, Routine(function, is_inline=True))
