"""The files in which OCR programs put their words: hOCR, ALTO and PAGE."""

import re
from xml.etree import ElementTree

from streamcodec.words.ocr.alto import read_alto
from streamcodec.words.ocr.hocr import read_hocr
from streamcodec.words.ocr.page_xml import read_page_xml
from streamcodec.words.ocr.pages import OcrError, OcrPage

__all__ = ["SUFFIXES", "OcrError", "OcrPage", "read_ocr"]

SUFFIXES = frozenset({".hocr", ".html", ".htm", ".xhtml", ".xml", ".alto", ".page"})
_XML_ROOT = re.compile(r"<(?:[\w.-]+:)?(alto|PcGts)[\s>/]")
_ENCODING = re.compile(rb"""(?:<\?xml[^>]*encoding|<meta[^>]*charset)\s*=\s*["']?([\w-]+)""", re.I)
_HEAD = 4096


def read_ocr(content: bytes) -> list[OcrPage]:
    """The pages of a file, which is known by its content."""
    text = _decoded(content)
    if root := _XML_ROOT.search(text, 0, _HEAD):
        if "<!ENTITY" in text:
            raise OcrError("it declares XML entities, which ALTO and PAGE do not have")
        try:
            tree = ElementTree.fromstring(text)
        except ElementTree.ParseError as error:
            raise OcrError(f"its XML is malformed: {error}") from None
        for element in tree.iter():
            element.tag = element.tag.rpartition("}")[2]
        pages = read_alto(tree) if root[1] == "alto" else read_page_xml(tree)
    else:
        pages = read_hocr(text)
    if not pages:
        raise OcrError("it has no page in hOCR, ALTO or PAGE")
    return pages


def _decoded(content: bytes) -> str:
    stated = _ENCODING.search(content, 0, _HEAD)
    encoding = stated[1].decode() if stated else "UTF-8"
    if content[:2] in (b"\xff\xfe", b"\xfe\xff"):
        encoding = "UTF-16"
    try:
        return content.decode(encoding).removeprefix("\ufeff")
    except (UnicodeError, LookupError):
        raise OcrError(f"it is not text in {encoding}") from None
