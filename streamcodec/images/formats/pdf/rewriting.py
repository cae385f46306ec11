"""A regular copy of a damaged or encrypted file, which PDFium writes into a temporary file."""

from contextlib import closing
from tempfile import TemporaryFile, gettempdir
from typing import Any, BinaryIO

import pypdfium2 as pdfium
from pypdfium2 import raw

from streamcodec.errors import ImageError
from streamcodec.images.content import Content, FileContent, as_file
from streamcodec.images.formats import NoImageError

_LOCKED = (raw.FPDF_ERR_PASSWORD, raw.FPDF_ERR_SECURITY)


def rewritten(content: Content) -> Content:
    """The copy has no name, and its space is freed when the result is dropped."""
    try:
        document = pdfium.PdfDocument(as_file(content))
    except pdfium.PdfiumError as error:
        if raw.FPDF_GetLastError() in _LOCKED:
            raise NoImageError("the PDF is encrypted; remove its password") from error
        raise ImageError("the PDF is damaged or cut short, or has no pages") from error
    try:
        with closing(document), TemporaryFile() as file:
            writer = _Writer(file)
            document.save(writer, flags=raw.FPDF_REMOVE_SECURITY)
            writer.finish()
            return FileContent(file)
    except OSError as error:
        raise ImageError(
            f"the PDF is damaged or encrypted, and a readable copy could not be written in "
            f"{gettempdir()}: {error.strerror}"
        ) from error


class _Writer:
    """Takes PDFium's output. No exception passes through C, so a full disk is reported later."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._error: OSError | None = None

    def write(self, data: Any) -> None:
        try:
            self._file.write(data)
        except OSError as error:
            self._error = error

    def finish(self) -> None:
        if self._error:
            raise self._error
        self._file.flush()
