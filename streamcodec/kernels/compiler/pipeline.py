"""numba's compiler, from Python to LLVM code that is not yet optimised."""

import gc
from collections.abc import Callable
from functools import cache
from typing import Any

from numba import types
from numba.core import typed_passes
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.registry import CPUDispatcher

from streamcodec.kernels.compiler import passes, references  # noqa: F401, to register its types

# Kernels have no reference counts, so no variable needs to be deleted.
_IN_PLACE_OF = {
    typed_passes.NopythonTypeInference: passes.Inference,
    typed_passes.IRLegalization: None,
    typed_passes.NativeLowering: passes.Lowering,
}


class _Library(JITCodeLibrary):  # type: ignore[misc]
    """The LLVM code of one function. numba would optimise it anew at each depth of the calls."""

    def modules(self) -> list[Any]:
        """Its own code, and that of all that it calls. numba's own libraries hold their callees."""
        libraries, modules = [self], []
        for library in libraries:
            is_ours = isinstance(library, _Library)
            modules.append(library._final_module if is_ours else library._get_module_for_linking())
            callees = dict.fromkeys(library._linking_libraries) if is_ours else ()
            libraries += [each for each in callees if each not in libraries]
        return modules

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def finalize(self) -> None:
        self._finalized = True


class _Compiler(CompilerBase):  # type: ignore[misc]
    def define_pipelines(self) -> list[Any]:
        pipeline = DefaultPassBuilder.define_nopython_pipeline(self.state)
        chosen = ((_IN_PLACE_OF.get(each, each), purpose) for each, purpose in pipeline.passes)
        pipeline.passes = [(each, purpose) for each, purpose in chosen if each]
        pipeline.finalize()
        return [pipeline]

    def compile_extra(self, function: Any) -> Any:
        context, flags = self.state.targetctx, self.state.flags
        self.state.library = _Library(context.codegen(), function.__qualname__)
        self.state.is_routine, flags.no_compile = flags.no_rewrites, True
        result = super().compile_extra(function)
        # numba finds a callee by its entry point: any builtin of its own, since none is entered.
        handle = object().__sizeof__
        context.insert_user_function(handle, result.fndesc, [result.library])
        return result._replace(entry_point=handle)


class Callee(CPUDispatcher):  # type: ignore[misc]
    """A function as numba sees it. Its integer arguments all have 64 bits."""

    def __init__(self, function: Callable[..., Any], is_routine: bool, is_inline: bool) -> None:
        options = dict.fromkeys(("nopython", "no_cpython_wrapper", "no_cfunc_wrapper"), True)
        options |= {"_nrt": False, "forceinline": is_inline, "no_rewrites": is_routine}
        super().__init__(function, {}, options | {"error_model": "numpy"}, _Compiler)
        self.kind = types.Dispatcher(self)
        self.kind.callee = self  # by itself, the type would not keep it alive

    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        # Otherwise each constant and each width would get a compilation of its own.
        widened = [
            types.int64 if isinstance(kind, types.Integer) else types.unliteral(kind)
            for kind in arguments
        ]
        return super().get_call_template(widened, keywords)


@cache
def compile_kernel(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    """numba's result for a kernel. Cases that differ only in their flags share it."""
    callee, collects = Callee(function, is_routine=False, is_inline=False), gc.isenabled()
    gc.disable()  # nearly all that a compilation allocates stays in use until its end
    try:
        callee.compile(arguments)
    finally:
        if collects:
            gc.enable()
    return callee.overloads[arguments]
