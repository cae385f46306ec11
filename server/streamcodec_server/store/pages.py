"""Reads the pixels of one page, from an image file or from a stored book."""

import logging

from streamcodec import Limits, decode, info
from streamcodec.images.reading import Page
from streamcodec_server.settings import Settings
from streamcodec_server.store import files
from streamcodec_server.store.catalog import Source
from streamcodec_server.store.open_files import OpenFiles

log = logging.getLogger("streamcodec_server")


class PageReader:
    def __init__(self, settings: Settings) -> None:
        self.mode, self._binarize = settings.mode, settings.binarize
        self._open_files = OpenFiles()

    def close(self) -> None:
        self._open_files.close()

    def read(self, source: Source, limits: Limits) -> tuple[Page, int]:
        """A page, and how many there are. If none was asked for, its `loss` tells of the others."""
        if source.kind == "book":
            record, pages, limits = files.read_page(source, limits)
            dpi = info(record.stream, limits=limits).dpi
            page = Page(decode(record.stream, limits=limits), dpi, None)
        else:
            with self._open_files.using(source, limits) as file:
                number = files.page_number(source, pages := file.page_count)
                page = file.page(number, self._binarize, self.mode)
        losses = [page.loss] if page.loss else []
        if pages > 1 and source.page is None:
            losses.append(f"serving page 1 of {pages}; ask for another by its number")
        for loss in losses:
            log.warning("%r: %s", source.path.name, loss)
        return page._replace(loss="; ".join(losses) or None), pages
