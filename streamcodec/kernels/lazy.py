"""The only way from here to the compiler. Each module is imported when it is first used."""

from importlib import import_module
from typing import Any


class _Module:
    def __init__(self, name: str) -> None:
        self._name = name

    def __getattr__(self, attribute: str) -> Any:
        return getattr(import_module(self._name), attribute)


ir, types, cgutils = map(_Module, ("llvmlite.ir", "numba.types", "numba.core.cgutils"))
build, emitter, pipeline, references = (
    _Module(f"{__package__}.compiler.{name}")
    for name in ("build", "emitter", "pipeline", "references")
)
