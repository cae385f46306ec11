"""A book against JBIG, DjVu and its pages as streams by themselves, and what one page needs.

python -m benchmarks.books CORPUS
"""

import csv
from pathlib import Path
from statistics import mean

import streamcodec
from benchmarks.common import best_time, corpus_argument, publish, read_class, table
from streamcodec.container.book import ENTRY_SIZE, Book


def _legible(stream: bytes) -> int:
    return streamcodec.info(stream).levels[0].end


def main(corpus: Path) -> None:
    pages = read_class(corpus, "books")
    with (corpus / "peers.tsv").open() as file:
        peers = [r for r in csv.DictReader(file, delimiter="\t") if r["file"].startswith("books/")]
    alone, book = [streamcodec.encode(page) for page in pages], streamcodec.encode_pages(pages)
    records = [Book.of(book).record(number + 1) for number in range(len(pages))]
    later = records[1:]
    fetched = [a.fetch_size / len(b) for a, b in zip(records, alone, strict=True)]
    together = best_time(lambda: streamcodec.encode_pages(pages, threads=1), repeats=1)
    apart = best_time(lambda: [streamcodec.encode(page, threads=1) for page in pages], repeats=1)
    sizes = {
        "JBIG's": sum(int(row["jbig"]) for row in peers),
        "lossless DjVu's, page by page": sum(int(row["djvu"]) for row in peers),
        "those of its pages as streams by themselves": sum(map(len, alone)),
    }
    legible = {
        "as a stream by itself": [_legible(stream) for stream in alone[1:]],
        "alone from the book": [a.fetch_size - len(a.stream) + _legible(a.stream) for a in later],
        "after another page": [ENTRY_SIZE + _legible(a.stream) - len(a.shared) for a in later],
    }
    rows = [
        ("The book's bytes", f"{len(book):,}"),
        *((f"over {name}", f"{len(book) / size:.3f}") for name, size in sizes.items()),
        ("Bytes for one page over its stream by itself, at most", max(fetched)),
        *(
            (f"Mean bytes until a later page is legible, {a}", f"{mean(b):,.0f}")
            for a, b in legible.items()
        ),
        ("Time to encode over that of the pages by themselves, one thread", together / apart),
    ]
    publish("books.md", "books", table(["Figure", "Value"], rows))


if __name__ == "__main__":
    main(corpus_argument(__doc__))
