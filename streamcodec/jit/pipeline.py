"""numba's compiler, with only the passes that kernels need."""

import gc
from collections.abc import Callable
from typing import Any

from numba import types
from numba.core import ir, typed_passes, untyped_passes
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.ir_utils import build_definitions
from numba.core.registry import CPUDispatcher
from numba.core.ssa import reconstruct_ssa

from streamcodec.jit.inference import Remembering
from streamcodec.jit.linking import KernelLibrary, LinkOnlyLibrary
from streamcodec.jit.lowering import BriefLower


@register_pass(mutates_CFG=True, analysis_only=False)
class _SingleAssignment(untyped_passes.ReconstructSSA):  # type: ignore[misc]
    """Without the search for each variable's lifetime, which only reference counts need."""

    _name = "streamcodec_single_assignment"

    def run_pass(self, state: Any) -> bool:
        state.func_ir = reconstruct_ssa(state.func_ir)
        state.func_ir._definitions = build_definitions(state.func_ir.blocks)
        return True


@register_pass(mutates_CFG=True, analysis_only=False)
class _StripPhis(typed_passes.PreLowerStripPhis):  # type: ignore[misc]
    """Likewise."""

    _name = "streamcodec_strip_phis"

    def run_pass(self, state: Any) -> bool:
        state.func_ir = self._strip_phi_nodes(state.func_ir)
        state.func_ir._definitions = build_definitions(state.func_ir.blocks)
        return True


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


# Kernels have no closures, `with` blocks or reference counts.
_IN_PLACE_OF = {
    untyped_passes.IRProcessing: None,
    untyped_passes.WithLifting: None,
    untyped_passes.InlineClosureLikes: None,
    untyped_passes.ReconstructSSA: _SingleAssignment,
    typed_passes.NopythonTypeInference: _Inference,
    typed_passes.PreLowerStripPhis: _StripPhis,
    typed_passes.InlineOverloads: None,
    typed_passes.IRLegalization: None,
    typed_passes.NativeLowering: _Lowering,
}


def _lean_pipeline(state: Any) -> Any:
    pipeline = DefaultPassBuilder.define_nopython_pipeline(state)
    passes = ((_IN_PLACE_OF.get(each, each), purpose) for each, purpose in pipeline.passes)
    pipeline.passes = [(each, purpose) for each, purpose in passes if each]
    return pipeline


class KernelCompiler(CompilerBase):  # type: ignore[misc]
    """Makes machine code of a function and all that it calls."""

    def define_pipelines(self) -> list[Any]:
        pipeline = _lean_pipeline(self.state)
        pipeline.finalize()
        return [pipeline]

    def compile_extra(self, function: Any) -> Any:
        self.state.library = KernelLibrary(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        collects = gc.isenabled()
        gc.disable()  # nearly all that a compilation allocates stays in use until its end
        try:
            return super().compile_extra(function)
        finally:
            if collects:
                gc.enable()


class _CalleeCompiler(CompilerBase):  # type: ignore[misc]
    """Stops at LLVM code."""

    def define_pipelines(self) -> list[Any]:
        pipeline = _lean_pipeline(self.state)
        pipeline.add_pass_after(_UnsignedIndices, _Inference)
        pipeline.finalize()
        return [pipeline]

    def compile_extra(self, function: Any) -> Any:
        context = self.state.targetctx
        self.state.library = LinkOnlyLibrary(context.codegen(), function.__qualname__)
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
