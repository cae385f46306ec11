"""Annotations for the arrays that a kernel takes: `Array2[np.int8]` is contiguous, with two axes.

The element is a numpy number or a record's class. For a union of them, a kernel is compiled once
for each.
"""

from typing import TYPE_CHECKING, Any, TypeVar

from numpy.typing import NDArray

Array = NDArray[Any]


class ArrayType:
    def __init__(self, axes: int, element: Any = None) -> None:
        self.axes, self.element = axes, element

    def __getitem__(self, element: Any) -> "ArrayType":
        return ArrayType(self.axes, element)


if TYPE_CHECKING:  # to which they are all `Array`
    from typing_extensions import TypeAliasType

    _Element = TypeVar("_Element")
    Array1 = TypeAliasType("Array1", Array, type_params=(_Element,))
    Array2 = TypeAliasType("Array2", Array, type_params=(_Element,))
    Array3 = TypeAliasType("Array3", Array, type_params=(_Element,))
else:
    Array1, Array2, Array3 = ArrayType(1), ArrayType(2), ArrayType(3)
