"""Reads the pixels of one page, from an image file or from a stored book."""

import logging

from streamcodec import Limits, decode, info, palette
from streamcodec.images.reading import Page, page_of
from streamcodec.images.stored import Stored
from streamcodec_server.settings import Settings
from streamcodec_server.store import files
from streamcodec_server.store.catalog import Source
from streamcodec_server.store.modes import keeping_mode, viewing_mode
from streamcodec_server.store.open_files import OpenFiles

log = logging.getLogger("streamcodec_server")

_BY_LOOKS = {"exact": keeping_mode, "view": viewing_mode}


class PageReader:
    def __init__(self, settings: Settings) -> None:
        self._binarize = settings.binarize
        self._open_files = OpenFiles()

    def close(self) -> None:
        self._open_files.close()

    def read(self, source: Source, limits: Limits) -> tuple[Page, int, str]:
        """A page, how many there are, and its mode. If none was named, `loss` tells of others."""
        if source.kind == "book":
            record, pages, limits = files.read_page(source, limits)
            page = _decoded(record.stream, limits, keeps_labels=source.format != 1)
            mode = "labels" if page.labels else "auto"
        else:
            with self._open_files.using(source, limits) as file:
                number = files.page_number(source, pages := file.page_count)
                image = file.stored(number)
            mode = _BY_LOOKS[source.mode](image) if source.mode in _BY_LOOKS else source.mode
            page = page_of(image, self._binarize, mode)
        losses = [page.loss] if page.loss else []
        if pages > 1 and source.page is None:
            losses.append(f"serving page 1 of {pages}; ask for another by its number")
        for loss in losses:
            log.warning("%r: %s", source.path.name, loss)
        return page._replace(loss="; ".join(losses) or None), pages, mode


def _decoded(stream: bytes, limits: Limits, keeps_labels: bool) -> Page:
    """A stored page, to be encoded again for an earlier release."""
    found, picture = info(stream, limits=limits), decode(stream, limits=limits)
    loss = None if found.complete else "the stored page is cut, so this is a preview of it"
    if not (keeps_labels and found.legend):
        return Page(picture, found.dpi, loss)
    labels = Stored(picture, palette(stream, limits=limits), dpi=found.dpi)
    return Page(picture, found.dpi, loss, labels=labels)
