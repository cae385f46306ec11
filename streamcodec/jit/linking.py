"""Compiles the callees of a kernel to plain LLVM code, and leaves the rest to the kernel.

Left alone, numba optimises each function together with all that it calls and turns the lot
into machine code, at every depth of the call tree. That makes the first start four times as slow.
"""

from collections.abc import Callable
from typing import Any

from numba import types
from numba.core import ir
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.registry import CPUDispatcher
from numba.core.typed_passes import NopythonTypeInference


class _LinkOnlyLibrary(JITCodeLibrary):  # type: ignore[misc]
    """The code of one callee. Its own callees join it only when a kernel asks for it."""

    _final_module: Any

    def __init__(self, codegen: Any, name: str) -> None:
        super().__init__(codegen, name)
        self._callees: list[_LinkOnlyLibrary] = []

    def add_linking_library(self, library: Any) -> None:
        if isinstance(library, _LinkOnlyLibrary):
            library._ensure_finalized()
            self._callees += [library, *library._callees]
            self._callees = list(dict.fromkeys(self._callees))
        else:
            super().add_linking_library(library)

    def _get_module_for_linking(self) -> Any:
        if self._shared_module is None:
            self._ensure_finalized()
            own, self._final_module = self._final_module, self._final_module.clone()
            for callee in self._callees:
                self._final_module.link_in(callee._final_module, preserve=True)
            super()._get_module_for_linking()  # which keeps its result
            self._final_module = own
        return self._shared_module

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        """The kernel that links this library optimises it."""

    def _finalize_final_module(self) -> None:
        self._finalized = True


@register_pass(mutates_CFG=False, analysis_only=False)
class _UnsignedIndices(FunctionPass):  # type: ignore[misc]
    """Spares each array access the test for an index that counts from the end."""

    _name = "streamcodec_unsigned_indices"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        calls = state.calltypes
        for node, signature in list(calls.items()):
            is_access = isinstance(node, ir.SetItem) or getattr(node, "op", "") == "getitem"
            if is_access and isinstance(signature.args[0], types.Array):
                array, index, *value = signature.args
                del calls[node]
                calls[node] = signature.replace(args=(array, _unsigned(index), *value))
        return True


def _unsigned(index: Any) -> Any:
    if isinstance(index, types.BaseTuple):
        return types.BaseTuple.from_types([_unsigned(axis) for axis in index])
    return types.uint64 if isinstance(index, types.Integer) else index


class _CalleeCompiler(CompilerBase):  # type: ignore[misc]
    """numba's own pipeline, without the machine code."""

    def define_pipelines(self) -> list[Any]:
        pipeline = DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.add_pass_after(_UnsignedIndices, NopythonTypeInference)
        pipeline.finalize()
        return [pipeline]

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
