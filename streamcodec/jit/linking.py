"""Compiles the callees of a kernel to plain LLVM code, and leaves the rest to the kernel.

Left alone, numba optimises each function together with all that it calls and turns the lot
into machine code, at every depth of the call tree. That makes the first start four times as slow.
"""

from typing import Any

from llvmlite.binding import Linkage
from numba.core.codegen import JITCodeLibrary


class KernelLibrary(JITCodeLibrary):  # type: ignore[misc]
    """Is optimised once. numba's earlier rounds serve only to cancel reference counts."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.linkage == Linkage.linkonce_odr:  # so that unused arguments can go
                function.linkage = Linkage.internal
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


class LinkOnlyLibrary(KernelLibrary):
    """The code of one callee. Its own callees join it only when a kernel asks for it."""

    _final_module: Any

    def __init__(self, codegen: Any, name: str) -> None:
        super().__init__(codegen, name)
        self._callees: list[LinkOnlyLibrary] = []

    def add_linking_library(self, library: Any) -> None:
        if isinstance(library, LinkOnlyLibrary):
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

    def _optimize_final_module(self) -> None:
        """The kernel that links this library optimises it."""

    def _finalize_final_module(self) -> None:
        self._finalized = True
