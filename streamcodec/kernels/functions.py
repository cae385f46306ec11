"""What the decorators make of a function, and the one way to call a kernel."""

import ctypes
from collections.abc import Callable
from functools import cache, cached_property
from itertools import count
from pathlib import Path
from typing import Any

from streamcodec.errors import StreamcodecError
from streamcodec.kernels.lazy import build, emitter, pipeline
from streamcodec.kernels.targets import host_target

NATIVE = Path(__file__).with_name("native")  # a wheel has its libraries here; a checkout has none
# Machine code reaches Python through this table of its stable ABI, so it links to no release.
PYTHON_API = (
    *("PyTuple_Size", "PyTuple_GetItem", "PyObject_GetBuffer", "PyBuffer_Release"),
    *("PyLong_AsLongLong", "PyFloat_AsDouble", "PyObject_IsTrue", "Py_IncRef"),
    *("PyLong_FromLongLong", "PyFloat_FromDouble", "PyBool_FromLong"),
    *("PyErr_Occurred", "PyErr_Clear", "PyErr_SetNone"),
    *("PyEval_SaveThread", "PyEval_RestoreThread"),
    *(None, NotImplemented, IndexError),
)
_ADDRESSES = (ctypes.c_void_p * len(PYTHON_API))(
    *(
        ctypes.cast(ctypes.pythonapi[each], ctypes.c_void_p) if isinstance(each, str) else id(each)
        for each in PYTHON_API
    )
)
_TABLE = ctypes.c_void_p(ctypes.addressof(_ADDRESSES))
_ENTRY_POINT = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.c_void_p, ctypes.py_object)


class Case(dict[str, Any]):
    """What is known about some fields of a kernel's arguments, by their names.

    A class stands for the type of a named tuple's field that is annotated `Any`. True or False
    stands for a record's flag that the kernel never changes, and the compiler folds it in.
    """


class Routine:
    """A function that only compiled code can call."""

    def __init__(self, function: Callable[..., Any], is_inline: bool) -> None:
        self.function, self.is_inline = function, is_inline

    def __call__(self, *arguments: Any) -> Any:
        raise TypeError(f"{self.function.__name__} can only be called from a kernel")

    @cached_property
    def _numba_type_(self) -> Any:
        return pipeline.Callee(self.function, is_routine=True, is_inline=self.is_inline).kind


class Primitive(Routine):
    """A routine that is written in LLVM's instructions; see `compiler.emitter.intrinsic_type`."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function, is_inline=True)

    @cached_property
    def _numba_type_(self) -> Any:
        return emitter.intrinsic_type(self.function)


class Kernel:
    """A function that Python calls. Each of its signatures has an entry point in machine code."""

    def __init__(self, function: Callable[..., Any], cases: tuple[Case, ...]) -> None:
        self.function, self.cases = function, cases
        self.name = f"{function.__module__}.{function.__name__}".replace(".", "_")
        self._entry_points: dict[int, Any] = {}

    def __call__(self, *arguments: Any) -> Any:
        for number in count():
            entry_point = self._entry_points.get(number) or self._load(number)
            if (result := entry_point(_TABLE, arguments)) is not NotImplemented:
                return result

    def _load(self, number: int) -> Any:
        library: Any = _shipped()
        if not hasattr(library, f"{self.name}_0"):
            library = build.library_in_checkout(self, number)
        if not hasattr(library, symbol := f"{self.name}_{number}"):
            raise TypeError(f"the arguments of {self.function.__name__} are not as annotated")
        return self._entry_points.setdefault(number, _ENTRY_POINT((symbol, library)))


@cache
def _shipped() -> ctypes.CDLL | None:
    if not NATIVE.is_dir():
        return None
    try:
        return ctypes.CDLL(str(NATIVE / host_target().library))
    except OSError as error:
        raise StreamcodecError(
            f"the kernels cannot be loaded ({error}); install streamcodec again on this machine"
        ) from None
