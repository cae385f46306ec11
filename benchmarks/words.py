"""The bytes that a page's words take in a book.

python -m benchmarks.words CORPUS

It needs Tesseract.
"""

import os
from pathlib import Path

import numpy as np

from benchmarks.common import corpus_argument, publish, read_class, run, saved, table
from streamcodec.images import Picture
from streamcodec.words.ocr import read_ocr
from streamcodec.words.parts import BookText


def _measure(page: Picture) -> list[int]:
    """A page's words, the bytes of their text and of their boxes, and those of its hOCR file."""
    hocr = run("tesseract", "-", "-", "--dpi", "300", "hocr", given=saved(page, "PNG"))
    words = read_ocr(hocr)[0].words(page.shape[1], page.shape[0], None)
    return [len(words), *(len(part.data) for part in BookText([words]).word_parts()), len(hocr)]


def main(corpus: Path) -> None:
    os.environ["OMP_THREAD_LIMIT"] = "1"
    words, text, boxes, hocr = np.transpose(list(map(_measure, read_class(corpus, "books"))))
    sizes = {"text": text, "boxes": boxes, "**both**": text + boxes, "the hOCR file": hocr}
    rows = ([name, size.sum() / words.sum(), max(size / words)] for name, size in sizes.items())
    heading = f"Bytes for each of {words.sum():,} words", "All pages", "The worst page"
    publish("words.md", "sizes", table(heading, rows))


if __name__ == "__main__":
    main(corpus_argument(__doc__))
