"""Text mode against JBIG and DjVu on pages, swapped characters, and the README's picture.

python -m benchmarks.text CORPUS
"""

import csv
import os
import zlib
from collections import Counter
from itertools import product
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

import streamcodec
from benchmarks.common import (
    DOCS,
    corpus_argument,
    from_pbm,
    publish,
    read_class,
    run,
    saved,
    table,
)
from benchmarks.look_alikes import Sheet
from benchmarks.peers import LAYERS, LOSSLESS, jbig
from streamcodec.images import Picture

KINDS = ("documents", "CCITT", "books")
SHARES = (0.25, 0.35, 0.5)  # of JBIG's bytes
_SURE, _FEWEST_WORDS = 90, 100

_DIGITS, _STEMS = "0123456789BCDEGOSceo", "Il1ijtfrnhbuvyEFPR"
LOOK_ALIKES = (
    ("DejaVu Sans", _DIGITS),
    ("DejaVu Sans:bold", _STEMS),
    ("DejaVu Serif", _STEMS),
    ("Liberation Serif", _DIGITS),
    ("Liberation Serif:italic", _STEMS),
    ("Liberation Mono", "0O8B5SIl1ceoaMNHWZ2"),
    ("Liberation Sans", "ийнпцшщьъыбвзэесо"),
    ("Noto Sans CJK JP", "己已巳未末土士日曰目大太犬人入千干于"),
)
EMS, NOISES = (14, 18, 24, 32), (0.03, 0.1)


def page_row(kind: str, pages: list[Picture]) -> list[object]:
    """Bytes with default options, as ratios of totals."""
    sums: Counter[str] = Counter()
    for page in pages:
        data = streamcodec.encode(page)
        if not np.array_equal(streamcodec.decode(data), page):
            raise SystemExit("a round trip is not exact")
        sums.update(
            text=int(streamcodec.info(data).mode == "text"),
            auto=len(data),
            cutset=len(streamcodec.encode(page, "cutset")),
            djvu=len(LOSSLESS["DjVu (cjb2)"](page)),
            jbig=len(jbig(page)),
        )
    sizes = (f"{sums[name] / sums['jbig']:.3f}" for name in ("auto", "cutset", "djvu"))
    return [kind, f"{sums['text']} of {len(pages)}", *sizes]


def words(picture: Picture, confidence: int = 0) -> Counter[str]:
    """The words of three letters or more that Tesseract reads with some confidence."""
    os.environ["OMP_THREAD_LIMIT"] = "1"
    lines = run("tesseract", "-", "-", "--dpi", "300", "tsv", given=saved(picture, "PNG"))
    rows = csv.DictReader(lines.decode().splitlines(), delimiter="\t", quoting=csv.QUOTE_NONE)
    sure = (row["text"].strip() for row in rows if float(row["conf"]) >= confidence)
    return Counter(word for word in sure if len(word) > 2)


def legibility_row(kind: str, pages: list[Picture]) -> list[object]:
    wanted, read = 0, np.zeros(len(SHARES))
    for page in pages:
        if (exact := words(page, _SURE)).total() >= _FEWEST_WORDS:
            data, size = streamcodec.encode(page), len(jbig(page))
            previews = (streamcodec.decode(data[: int(share * size)]) for share in SHARES)
            read += [(exact & words(preview)).total() for preview in previews]
            wanted += exact.total()
    return [kind, f"{wanted:,}", *(read / max(wanted, 1)).tolist()]


def swaps_row(font: str, characters: str) -> list[object]:
    """The swaps in the worst preview of each sheet, summed."""
    path = run("fc-match", "--format=%{file}", font).decode()
    swaps = in_quarters = changed = cells = 0
    for em, noise in product(EMS, NOISES):
        sheet = Sheet(path, characters, em, noise)
        data = streamcodec.encode(sheet.page, "text")
        end = streamcodec.info(data).levels[0].end
        previews = [streamcodec.decode(data[:cut]) for cut in (end // 3, 2 * end // 3, end)]
        swaps += max(map(sheet.swaps, previews))
        in_quarters += sheet.swaps(_level_0_in_quarters(sheet.page))
        is_changed = sheet.cells(previews[-1] != sheet.page).any(axis=(1, 2))
        changed, cells = changed + int(is_changed.sum()), cells + is_changed.size
    return [Path(path).stem, characters, f"{cells:,}", f"{changed:,}", swaps, in_quarters]


def _level_0_in_quarters(page: Picture) -> Picture:
    """The preview of a page whose quarters are coded apart, and so have fewer glyphs to go by."""
    halves = (np.hsplit(half, 2) for half in np.vsplit(page, 2))
    streams = [[streamcodec.encode(quarter, "text") for quarter in half] for half in halves]
    return np.block([[streamcodec.decode(data, level=0) for data in half] for half in streams])


def _start_of_png(data: bytes, shape: tuple[int, ...]) -> Picture:
    """The rows that the first bytes of a bilevel PNG file hold, and white below them."""
    filtered = zlib.decompressobj().decompress(data[data.index(b"IDAT") + 4 :])
    rows, picture = len(filtered) // (1 + -(-shape[1] // 8)), np.ones(shape, bool)
    picture[:rows] = Image.frombytes("1", (shape[1], rows), zlib.compress(filtered), "zip", "1")
    return picture


def draw_equal_bytes() -> None:
    """The demo's page in three formats, all cut where progressive JBIG's quarter size ends."""
    page = np.array(Image.open(DOCS.parent / "demos" / "samples" / "page.png"))
    size = len(jbig(page, "-d", str(LAYERS), "-h", str(LAYERS - 2)))
    layer = run("jbgtopbm", "-x", str(page.shape[1] // 4), given=jbig(page, "-d", str(LAYERS)))
    enlarged = Image.fromarray(from_pbm(layer)).convert("L").resize(page.shape[::-1])
    previews = {
        "streamcodec": streamcodec.decode(streamcodec.encode(page)[:size]),
        "PNG": _start_of_png(saved(page, "PNG", optimize=True)[:size], page.shape),
        "progressive JBIG": np.asarray(enlarged) > 127,
    }
    side, detail, gap = 466, 140, 14
    sheet = Image.new("L", (3 * side + 4 * gap, side + detail + 3 * gap + 44), 228)
    draw, font = ImageDraw.Draw(sheet), ImageFont.load_default(28)
    for number, (name, preview) in enumerate(previews.items()):
        left, whole = gap + number * (side + gap), Image.fromarray(preview).convert("L")
        sheet.paste(whole.resize((side, side), Image.Resampling.BOX), (left, gap))
        sheet.paste(whole.crop((80, 1020, 80 + side, 1020 + detail)), (left, side + 2 * gap))
        middle = left + side // 2, sheet.height - 29
        draw.text(middle, f"{name}, {size:,} bytes", 0, font, anchor="mm")
    sheet.save(DOCS / "images" / "text.png", optimize=True)


def main(corpus: Path) -> None:
    draw_equal_bytes()
    kinds = {kind: read_class(corpus, kind) for kind in KINDS}
    heading = "Class", "Pages in text mode", "`auto`", "Cutset mode", "DjVu"
    publish("text.md", "pages", table(heading, map(page_row, kinds, kinds.values())))
    shares = ["Class", "Words", *(f"{share:.0%} of JBIG's bytes" for share in SHARES)]
    rows = (legibility_row(kind, kinds[kind]) for kind in KINDS[:2])
    publish("text.md", "legibility", table(shares, rows))
    swapped = "As another character", "The same, in quarters"
    columns = "Font", "Characters", "Printed", "Drawn as another glyph", *swapped
    publish("text.md", "swaps", table(columns, (swaps_row(*each) for each in LOOK_ALIKES)))


if __name__ == "__main__":
    main(corpus_argument(__doc__))
