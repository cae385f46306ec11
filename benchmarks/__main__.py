"""python -m benchmarks CORPUS: measure every mode, and rewrite the docs' tables and plots."""

from benchmarks import (
    books,
    colour,
    data_sets,
    gray,
    halftone,
    javascript,
    labels,
    long_books,
    long_stacks,
    lossy,
    scans,
    sizes,
    speed,
    stacks,
    text,
    words,
)
from benchmarks.common import corpus_argument

corpus = corpus_argument(__doc__)
for benchmark in (sizes, speed, lossy, text, books, long_books, halftone, gray, labels, javascript):
    benchmark.main(corpus)
for benchmark in (colour, scans, words, stacks, data_sets, long_stacks):
    benchmark.main(corpus)
