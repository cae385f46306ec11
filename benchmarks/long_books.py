"""The peak memory of `streamcodec encode --book`, for 100 and for 1,000 small pages.

python -m benchmarks.long_books CORPUS
"""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from PIL import Image

from benchmarks.common import corpus_argument, peak_memory, publish, read_class, table
from streamcodec.images import Picture

COUNTS, SIDE, MARGIN = (100, 1000), 400, 300
KINDS = {"a folder of PNG files": "", "an uncompressed TIFF": ".tif", "a PDF": ".pdf"}


def _write(path: Path, pages: list[Picture], count: int) -> None:
    """So many random cuttings from the print of some pages."""
    rng, images = np.random.default_rng(0), []
    for number in range(count):
        page = pages[number % len(pages)]
        y, x = rng.integers(MARGIN, np.subtract(page.shape, SIDE + MARGIN))
        images.append(Image.fromarray(page[y : y + SIDE, x : x + SIDE]))
    if path.suffix:
        images[0].save(path, save_all=True, append_images=images[1:])
        return
    path.mkdir()
    for number, image in enumerate(images):
        image.save(path / f"{number}.png")


def _peak(path: Path) -> str:
    return peak_memory("encode", "--book", "--quiet", "--force", path)


def main(corpus: Path) -> None:
    pages, rows = read_class(corpus, "books"), []
    with TemporaryDirectory() as folder:
        for kind, suffix in KINDS.items():
            paths = [Path(folder, f"{count}{suffix}") for count in COUNTS]
            for path, count in zip(paths, COUNTS, strict=True):
                _write(path, pages, count)
            _peak(paths[0])  # compiles what is not in the cache
            rows.append([kind, *map(_peak, paths)])
    publish("books.md", "memory", table(["From", *(f"{n:,} pages" for n in COUNTS)], rows))


if __name__ == "__main__":
    main(corpus_argument(__doc__))
