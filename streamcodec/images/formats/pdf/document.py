"""An open PDF. It is read in place while it proves regular, and else from PDFium's copy of it."""

from collections.abc import Callable
from typing import Any, TypeVar

from streamcodec.errors import ImageError, StreamcodecError
from streamcodec.images.content import Content
from streamcodec.images.formats.pdf.excerpt import Excerpt, excerpt_page
from streamcodec.images.formats.pdf.objects import Objects
from streamcodec.images.formats.pdf.page_tree import PageTree
from streamcodec.images.formats.pdf.rewriting import rewritten
from streamcodec.images.formats.pdf.syntax import PdfStream, PdfSyntaxError

_Result = TypeVar("_Result")

# A damaged file may have any object in place of any other, or none.
_IRREGULAR = (ValueError, TypeError, LookupError, AttributeError, EOFError, RecursionError)


class PdfFile:
    def __init__(self, content: Content) -> None:
        self._content, self._is_rewritten = content, False
        self._tree: PageTree | None = None
        self.page_count = self._from_tree(lambda tree: tree.count)

    def excerpt(self, index: int) -> Excerpt:
        return self._from_tree(
            lambda tree: excerpt_page(tree.objects, tree.catalog, tree.page(index))
        )

    def catalog_entry(self, *path: str) -> Any:
        """What some keys lead to from the catalog, or None."""

        def follow(tree: PageTree) -> Any:
            value: Any = tree.catalog
            for key in path:
                value = tree.objects.resolve(tree.objects.dictionary(value).get(key))
            return tree.objects.with_filters(value) if isinstance(value, PdfStream) else value

        return self._from_tree(follow)

    def _from_tree(self, read: Callable[[PageTree], _Result]) -> _Result:
        try:
            self._tree = self._tree or self._open()
            return read(self._tree)
        except StreamcodecError:
            raise
        except _IRREGULAR as error:
            if self._is_rewritten:
                cause = f": {error}" if isinstance(error, PdfSyntaxError) else ""
                raise ImageError(f"the PDF is damaged or cut short{cause}") from error
        self._content, self._is_rewritten, self._tree = rewritten(self._content), True, None
        return self._from_tree(read)

    def _open(self) -> PageTree:
        objects = Objects(self._content)
        if "Encrypt" in objects.trailer:
            raise PdfSyntaxError("it is encrypted")
        return PageTree(objects)
