"""Teaches numba the address of a named tuple, which `records.by_reference` gives."""

from binascii import crc32
from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import lower_getattr_generic, models, register_model


class Reference(types.Type):  # type: ignore[misc]
    def __init__(self, target: Any) -> None:
        self.target = target
        # The name becomes part of each callee's symbol, so it must tell apart all that can differ.
        name = f"{target.instance_class.__name__}_{crc32(str(target).encode())}"
        super().__init__(f"Reference({name})")

    @property
    def key(self) -> Any:
        return self.target

    def member(self, name: str) -> Any:
        if name not in self.target.fields:
            return getattr(self.target.instance_class, name)._numba_type_
        kind = self.target[self.target.fields.index(name)]
        return Reference(kind) if isinstance(kind, types.BaseNamedTuple) else kind


@register_model(Reference)
class _ReferenceModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Reference) -> None:
        super().__init__(manager, kind, manager.lookup(kind.target).get_value_type().as_pointer())


@infer_getattr
class _ReferenceMembers(AttributeTemplate):  # type: ignore[misc]
    key = Reference

    def generic_resolve(self, kind: Reference, name: str) -> Any:
        return kind.member(name)


@lower_getattr_generic(Reference)  # type: ignore[untyped-decorator]
def _get_member(context: Any, builder: Any, kind: Reference, value: Any, name: str) -> Any:
    if name not in kind.target.fields:
        return context.get_dummy_value()
    address = cgutils.gep_inbounds(builder, value, 0, kind.target.fields.index(name))
    return address if isinstance(kind.member(name), Reference) else builder.load(address)
