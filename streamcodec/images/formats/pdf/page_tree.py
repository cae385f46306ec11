"""Finds a page by its index, without reading the pages before it."""

from bisect import bisect_right
from collections.abc import Iterator
from itertools import accumulate
from typing import Any

from streamcodec.images.formats.pdf.objects import Objects
from streamcodec.images.formats.pdf.syntax import Dictionary, PdfReference, PdfSyntaxError, as_list

_INHERITED = ("Resources", "MediaBox", "CropBox", "Rotate")
_FEW_KIDS = 64  # more kids than this, and as many as the node has pages, are taken to be its pages
_DEEPEST = 256
_MAX_PAGES = 2**20  # a larger count is taken for damage


class PageTree:
    """Steers by the nodes' counts. If they do not add up, it lists all pages once instead."""

    def __init__(self, objects: Objects) -> None:
        self.objects = objects
        self.catalog = objects.dictionary(objects.trailer.get("Root"))
        self._root = objects.dictionary(self.catalog.get("Pages"))
        self._starts: dict[tuple[int, ...], list[int]] = {}
        self._listed: list[tuple[Any, Dictionary]] | None = None
        self.count = self._count(self._root)
        if not 0 < self.count < _MAX_PAGES:
            self.count = len(self._list())
        if not self._root or not self.count:
            raise PdfSyntaxError("it has no pages")

    def page(self, index: int) -> Dictionary:
        """A page's dictionary, with what it inherits."""
        found = self._descend(index) if self._listed is None else None
        if found is None and index < len(self._list()):
            found = self._list()[index]
        if found is None or not (page := self.objects.dictionary(found[0])):
            raise PdfSyntaxError(f"page {index + 1} is missing")
        return found[1] | page

    def _descend(self, index: int) -> tuple[Any, Dictionary] | None:
        node = self._root
        inherited: Dictionary = {}
        path: tuple[int, ...] = ()  # which kid was taken at each level
        while "Kids" in node:
            inherited = inherited | _inheritable(node)
            kids, count = self._kids(node), self._count(node)
            is_flat = _FEW_KIDS < len(kids) == count
            starts = range(count + 1) if is_flat else self._first_pages(node, path)
            if starts[-1] != count or len(path) > _DEEPEST:
                return None
            place = bisect_right(starts, index) - 1
            node, index = self.objects.dictionary(kids[place]), index - starts[place]
            if self._count(node) != starts[place + 1] - starts[place]:
                return None
            path += (place,)
        return node, inherited

    def _first_pages(self, node: Dictionary, path: tuple[int, ...]) -> list[int]:
        """The index within a node of each kid's first page, and then the number of its pages."""
        if path not in self._starts:
            counts = (self._count(self.objects.dictionary(kid)) for kid in self._kids(node))
            self._starts[path] = [0, *accumulate(counts)]
        return self._starts[path]

    def _list(self) -> list[tuple[Any, Dictionary]]:
        if self._listed is None:
            self._listed = list(self._leaves(self._root, {}, set()))
        return self._listed

    def _leaves(
        self, kid: Any, inherited: Dictionary, seen: set[int]
    ) -> Iterator[tuple[Any, Dictionary]]:
        node = self.objects.dictionary(kid)
        if "Kids" not in node:
            if node.get("Type") != "Pages":
                yield kid, inherited
            return
        if isinstance(kid, PdfReference):
            if kid in seen:
                raise PdfSyntaxError("its page tree lists a node twice")
            seen.add(kid)
        inherited = inherited | _inheritable(node)
        for child in self._kids(node):
            yield from self._leaves(child, inherited, seen)

    def _kids(self, node: Dictionary) -> list[Any]:
        return as_list(self.objects.resolve(node["Kids"]))

    def _count(self, node: Dictionary) -> int:
        if "Kids" not in node:
            return int(node.get("Type") != "Pages")
        count = self.objects.resolve(node.get("Count"))
        return max(count, 0) if isinstance(count, int) else 0


def _inheritable(node: Dictionary) -> Dictionary:
    return {key: node[key] for key in _INHERITED if key in node}
