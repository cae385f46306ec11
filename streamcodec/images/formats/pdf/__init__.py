"""PDF: a page is what a viewer shows. A scan keeps its own pixels, and any other page is drawn.

`document` finds a page, and `excerpt` copies it into a file of its own. `page` hands that to
PDFium, and `scan` checks its images against a rendering. `geometry` says where everything lies.
`text` and `visibility` find a page's words, and `details` the outline and the title.
"""

from streamcodec.container.limits import Limits
from streamcodec.images.content import Content
from streamcodec.images.formats.pdf.details import read_details
from streamcodec.images.formats.pdf.document import PdfFile
from streamcodec.images.formats.pdf.geometry import Raster
from streamcodec.images.formats.pdf.library import LOCK
from streamcodec.images.formats.pdf.page import read_page, read_words
from streamcodec.images.stored import Resolution, Stored
from streamcodec.words.details import Details
from streamcodec.words.word import PageWords

_DEFAULT_DPI = (300.0, 300.0)


class Reader:
    def __init__(self, content: Content, limits: Limits, dpi: Resolution | None) -> None:
        self._limits, self._dpi = limits, dpi or _DEFAULT_DPI
        self._content = content
        self._latest: dict[int, Raster] = {}  # the raster of the page that was read last
        with LOCK:
            self._file = PdfFile(content)

    def __len__(self) -> int:
        return self._file.page_count

    def read(self, index: int) -> Stored:
        with LOCK:
            stored, raster, warnings = read_page(self._file.excerpt(index), self._limits, self._dpi)
            self._latest = {index: raster}
        warning = f"page {index + 1} " + "; it ".join(dict.fromkeys(warnings))
        return stored._replace(warning=warning) if warnings else stored

    def words(self, index: int) -> PageWords:
        with LOCK:
            page = self._file.excerpt(index)
            raster = self._latest.get(index) or read_page(page, self._limits, self._dpi)[1]
            return read_words(page, self._limits, raster)

    def details(self) -> tuple[Details, list[str]]:
        with LOCK:
            return read_details(self._content, self._file)
