"""From LLVM code to an object file for any target."""

from llvmlite import binding
from numba import config
from numba.core.compiler_lock import global_compiler_lock

from streamcodec.kernels.compiler.emitter import FLAG, HAS_AVX2
from streamcodec.kernels.targets import AVX2, Target

binding.initialize_all_targets()
binding.initialize_all_asmprinters()


@global_compiler_lock  # type: ignore[untyped-decorator]
def object_code(bitcode: bytes, symbol: str, flags: dict[str, bool], target: Target) -> bytes:
    """Only `symbol` is exported. The target is set first, since optimised code is not portable."""
    triple = target.platform.llvm_triple
    effort = 1 if config.BOUNDSCHECK else 3  # code with checks is for tests, and slow to optimise
    machine = binding.Target.from_triple(triple).create_target_machine(
        target.processor, opt=effort, reloc="pic", codemodel="small"
    )
    module = binding.parse_bitcode(bitcode)
    module.link_in(_flag_functions(module, flags | {HAS_AVX2: target.processor == AVX2}))
    module.triple, module.data_layout = triple, str(machine.target_data)
    for value in *module.functions, *module.global_variables:
        if not value.is_declaration and value.name != symbol:
            value.linkage = binding.Linkage.internal
    if "windows" in triple:
        module.get_function(symbol).storage_class = binding.StorageClass.dllexport
    tuning = binding.create_pipeline_tuning_options(speed_level=effort)
    tuning.loop_vectorization = effort > 1
    passes = binding.create_pass_builder(machine, tuning)
    passes.getModulePassManager().run(module, passes)
    if any(each.name.startswith("numba.dynamic") for each in module.global_variables):
        raise TypeError(f"{symbol} uses a global array that is too large to be compiled in")
    return bytes(machine.emit_object(module))


def _flag_functions(module: binding.ModuleRef, known: dict[str, bool]) -> binding.ModuleRef:
    """Define each function of `emitter.flag`: as a constant if it is known, else to do nothing."""
    names = [each.name[len(FLAG) :] for each in module.functions if each.name.startswith(FLAG)]
    results = {name: int(known[name]) if name in known else "%value" for name in names}
    template = 'define i1 @"{}{}"(i1 %value) alwaysinline {{ ret i1 {} }}'
    lines = (template.format(FLAG, name, result) for name, result in results.items())
    return binding.parse_assembly("\n".join(lines))
