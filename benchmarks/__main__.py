"""python -m benchmarks CORPUS: measure every mode, and rewrite the docs' tables and plots."""

from benchmarks import (
    books,
    gray,
    halftone,
    javascript,
    labels,
    long_books,
    lossy,
    sizes,
    speed,
    text,
)
from benchmarks.common import corpus_argument

corpus = corpus_argument(__doc__)
for benchmark in (sizes, speed, lossy, text, books, long_books, halftone, gray, labels, javascript):
    benchmark.main(corpus)
