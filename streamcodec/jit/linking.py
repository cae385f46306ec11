"""Compiles the callees of a kernel to plain LLVM code, and leaves the rest to the kernel.

Left alone, numba optimises each function together with all that it calls and turns the lot
into machine code, at every depth of the call tree. That makes the first start four times as slow.
"""

from collections.abc import Callable
from typing import Any

from numba import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher


class _LinkOnlyLibrary(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        """The kernel that links this library optimises it."""

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _CalleeCompiler(Compiler):  # type: ignore[misc]
    """numba's own pipeline, without the machine code."""

    def compile_extra(self, function: Any) -> Any:
        context = self.state.targetctx
        self.state.library = _LinkOnlyLibrary(context.codegen(), function.__qualname__)
        self.state.flags.no_compile = True
        result = super().compile_extra(function)
        # numba finds a callee by its entry point: any builtin of its own, since none is entered.
        handle = object().__sizeof__
        context.insert_user_function(handle, result.fndesc, [result.library])
        return result._replace(entry_point=handle)


class Callee(CPUDispatcher):  # type: ignore[misc]
    """A function that only compiled code can call. Its integer arguments all have 64 bits."""

    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        options |= {"nopython": True, "no_cpython_wrapper": True, "no_rewrites": True}
        super().__init__(function, targetoptions=options, pipeline_class=_CalleeCompiler)

    def __call__(self, *arguments: Any) -> Any:
        raise TypeError(f"{self.__name__} can only be called from a kernel")

    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        # Otherwise each constant and each width would get a compilation of its own.
        widened = [
            types.int64 if isinstance(kind, types.Integer) else types.unliteral(kind)
            for kind in arguments
        ]
        return super().get_call_template(widened, keywords)
