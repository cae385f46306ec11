"""numba's compiler, from Python to LLVM code that is not yet optimised."""

import gc
from collections.abc import Callable
from functools import cache
from typing import Any, Self

from numba import types
from numba.core import ir, typed_passes
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.registry import CPUDispatcher

from streamcodec.kernels.compiler import emitter, references  # noqa: F401, to register their types
from streamcodec.kernels.compiler.inference import Remembering
from streamcodec.kernels.compiler.lowering import BriefLower


@register_pass(mutates_CFG=True, analysis_only=False)
class _Inference(typed_passes.NopythonTypeInference):  # type: ignore[misc]
    _name = "streamcodec_inference"

    def run_pass(self, state: Any) -> Any:
        context, state.typingctx = state.typingctx, Remembering(state.typingctx)
        try:
            return super().run_pass(state)
        finally:
            state.typingctx = context


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(typed_passes.NativeLowering):  # type: ignore[misc]
    _name = "streamcodec_lowering"
    lowering_class = BriefLower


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


# Kernels have no reference counts, so no variable needs to be deleted.
_IN_PLACE_OF = {
    typed_passes.NopythonTypeInference: _Inference,
    typed_passes.IRLegalization: None,
    typed_passes.NativeLowering: _Lowering,
}


class _Library(JITCodeLibrary):  # type: ignore[misc]
    """The LLVM code of one function. numba would optimise it anew at each depth of the calls."""

    def modules(self) -> list[Any]:
        """Its own code, and that of all that it calls."""
        libraries = [self]
        for library in libraries:
            if isinstance(library, _Library):  # numba's own hold their callees
                libraries += [
                    each
                    for each in dict.fromkeys(library._linking_libraries)
                    if each not in libraries
                ]
        return [
            each._get_module_for_linking() if not isinstance(each, _Library) else each._final_module
            for each in libraries
        ]

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def finalize(self) -> None:
        self._finalized = True


class _Compiler(CompilerBase):  # type: ignore[misc]
    counts_from_the_end = False

    def define_pipelines(self) -> list[Any]:
        pipeline = DefaultPassBuilder.define_nopython_pipeline(self.state)
        passes = ((_IN_PLACE_OF.get(each, each), purpose) for each, purpose in pipeline.passes)
        pipeline.passes = [(each, purpose) for each, purpose in passes if each]
        if not self.counts_from_the_end:
            pipeline.add_pass_after(_UnsignedIndices, _Inference)
        pipeline.finalize()
        return [pipeline]

    def compile_extra(self, function: Any) -> Any:
        context = self.state.targetctx
        self.state.library = _Library(context.codegen(), function.__qualname__)
        self.state.flags.no_compile = True
        result = super().compile_extra(function)
        # numba finds a callee by its entry point: any builtin of its own, since none is entered.
        handle = object().__sizeof__
        context.insert_user_function(handle, result.fndesc, [result.library])
        return result._replace(entry_point=handle)


class _KernelCompiler(_Compiler):
    counts_from_the_end = True


class Callee(CPUDispatcher):  # type: ignore[misc]
    """A function as numba sees it. Its integer arguments all have 64 bits."""

    def __init__(
        self, function: Callable[..., Any], is_inline: bool, compiler: type = _Compiler
    ) -> None:
        options = dict.fromkeys(("nopython", "no_cpython_wrapper", "no_cfunc_wrapper"), True)
        options |= {"_nrt": False, "forceinline": is_inline, "no_rewrites": compiler is _Compiler}
        super().__init__(
            function, targetoptions=options | {"error_model": "numpy"}, pipeline_class=compiler
        )

    @classmethod
    @cache
    def of_kernel(cls, function: Callable[..., Any]) -> Self:
        return cls(function, False, _KernelCompiler)

    def kept_type(self) -> Any:
        """Its numba type, which by itself would not keep it alive."""
        kind = types.Dispatcher(self)
        kind.callee = self
        return kind

    def compiled(self, arguments: tuple[Any, ...]) -> Any:
        collects = gc.isenabled()
        gc.disable()  # nearly all that a compilation allocates stays in use until its end
        try:
            self.compile(arguments)
        finally:
            if collects:
                gc.enable()
        return self.overloads[arguments]

    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        # Otherwise each constant and each width would get a compilation of its own.
        widened = [
            types.int64 if isinstance(kind, types.Integer) else types.unliteral(kind)
            for kind in arguments
        ]
        return super().get_call_template(widened, keywords)
