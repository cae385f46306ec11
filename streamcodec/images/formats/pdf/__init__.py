"""PDF: a page is what a viewer shows. A scan keeps its own pixels, and any other page is drawn.

`document` finds a page, and `excerpt` copies it into a file of its own. `page` hands that to
PDFium, and `scan` checks its images against a rendering. `geometry` says where everything lies.
"""

from streamcodec.container.limits import Limits
from streamcodec.images.content import Content
from streamcodec.images.formats.pdf.document import PdfFile
from streamcodec.images.formats.pdf.library import LOCK
from streamcodec.images.formats.pdf.page import read_page
from streamcodec.images.stored import Resolution, Stored

_DEFAULT_DPI = (300.0, 300.0)


class Reader:
    def __init__(self, content: Content, limits: Limits, dpi: Resolution | None) -> None:
        self._limits, self._dpi = limits, dpi or _DEFAULT_DPI
        with LOCK:
            self._file = PdfFile(content)

    def __len__(self) -> int:
        return self._file.page_count

    def read(self, index: int) -> Stored:
        with LOCK:
            stored, _, warnings = read_page(self._file.excerpt(index), self._limits, self._dpi)
        warning = f"page {index + 1} " + "; it ".join(dict.fromkeys(warnings))
        return stored._replace(warning=warning) if warnings else stored
