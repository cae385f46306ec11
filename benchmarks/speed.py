"""Time and memory of the cutset mode, each as a ratio to a peer in the same run."""

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import streamcodec
from benchmarks.common import CLASSES, best_time, corpus_argument, publish, read_class, run, table
from benchmarks.peers import Libjbig
from streamcodec.images import Picture

_CHUNK = 1024

# Runs in a fresh interpreter, and prints its seconds and its peak memory above the warm start's.
_MEASURE = """
import re, sys, time, numpy, streamcodec
from pathlib import Path
def status(name):
    return int(re.search(name + r":\\s*(\\d+)", Path("/proc/self/status").read_text())[1])
streamcodec.decode(streamcodec.encode(numpy.eye(99) > 0)[:-9])
job, path, before = sys.argv[1], Path(sys.argv[2]), status("VmRSS")
given = numpy.load(path) if job == "encode" else path.read_bytes()
start = time.perf_counter()
getattr(streamcodec, job)(given, threads=1)
print(time.perf_counter() - start, 1024 * (status("VmHWM") - before))
"""


def main(corpus: Path) -> None:
    classes = {name: read_class(corpus, name) for name in (*CLASSES, "CCITT")}
    totals = np.array([sum(map(_times, pictures)) for pictures in classes.values()]).T
    peer_decode, peer_encode, decode, encode, decode_two, version_1, first_order, *previews = totals
    rows = [
        ["decode, one thread", *(decode / peer_decode)],
        ["encode, one thread", *(encode / peer_encode)],
        ["decode, two threads", *(decode_two / peer_decode)],
        ["decode format version 1, one thread", *(version_1 / peer_decode)],
        ["decode the paper's first-order model, one thread", *(first_order / peer_decode)],
        ["the slowest level's smoothed preview, one thread", *(np.max(previews, 0) / peer_decode)],
    ]
    publish("benchmarks.md", "speed", table(["Time over libjbig's", *classes], rows))
    pages = classes["CCITT"]
    rows = [*_streaming(pages), *_scaling(pages)]
    rows += _worst_cases([picture for pictures in classes.values() for picture in pictures])
    publish("benchmarks.md", "costs", table(["Measure", "Result"], rows))


def _times(picture: Picture) -> Picture:
    data, peer = streamcodec.encode(picture), Libjbig(picture)
    calls: tuple[Callable[[], object], ...] = (
        peer.decode,
        peer.encode,
        partial(streamcodec.decode, data, threads=1),
        partial(streamcodec.encode, picture, threads=1),
        partial(streamcodec.decode, data, threads=2),
        partial(streamcodec.decode, streamcodec.encode(picture, format=1), threads=1),
        partial(streamcodec.decode, streamcodec.encode(picture, preset="progressive"), threads=1),
        *(partial(streamcodec.decode, data, level, threads=1) for level in range(5)),
    )
    return np.array([best_time(call) for call in calls])


def _streaming(pages: list[Picture]) -> list[list[object]]:
    def feed(data: bytes, draws: bool) -> None:
        decoder = streamcodec.Decoder(threads=1)
        for start in range(0, len(data), _CHUNK):
            decoder.feed(data[start : start + _CHUNK])
            if draws:
                decoder.image(copy=False)
        decoder.image()

    def redraw(data: bytes) -> None:
        decoder = streamcodec.Decoder(threads=1)
        for start in range(0, len(data), _CHUNK):
            decoder.feed(data[start : start + _CHUNK])
            decoder.image(smooth=False, copy=False)  # a change of style voids the last drawing
            decoder.image(copy=False)

    totals = np.zeros(4)
    for data in map(streamcodec.encode, pages):
        once = best_time(partial(streamcodec.decode, data, threads=1))
        fed, drawn = (best_time(partial(feed, data, draws)) for draws in (False, True))
        totals += once, fed, drawn, best_time(partial(redraw, data), 1)
    return [
        ["feeding a page in 1 KB chunks, over a one-shot decode", totals[1] / totals[0]],
        ["drawing after each chunk too, over drawing all of it each time", totals[2] / totals[3]],
    ]


def _scaling(pages: list[Picture]) -> list[list[object]]:
    """A mosaic of three pages that has 10 megapixels, and ten copies of it."""
    small = np.hstack([pages[0], pages[3], pages[6]])[:1930]
    results: dict[str, list[Picture]] = {"encode": [], "decode": []}
    with TemporaryDirectory() as folder:
        array, stream = Path(folder, "in.npy"), Path(folder, "in.stc")
        for picture in (small, np.tile(small, (5, 2))):
            np.save(array, picture)
            stream.write_bytes(streamcodec.encode(picture))
            for job, path in (("encode", array), ("decode", stream)):
                runs = [run(sys.executable, "-c", _MEASURE, job, path).split() for _ in range(2)]
                results[job].append(np.array(runs, float).min(0) / picture.size)
    rows: list[list[object]] = []
    for job, (at_10, at_100) in results.items():
        rows.append(
            [f"{job}: time a pixel at 100 megapixels, over that at 10", at_100[0] / at_10[0]]
        )
        memory = f"{at_10[1]:.2f} and {at_100[1]:.2f}"
        rows.append(
            [f"{job}: peak bytes a pixel, image included, at 10 and 100 megapixels", memory]
        )
    return rows


def _worst_cases(pictures: list[Picture]) -> list[list[object]]:
    gap = max(abs(len(streamcodec.encode(p)) - len(streamcodec.encode(~p))) for p in pictures)
    noise = np.random.default_rng(0).random((1024, 1024)) < 0.5
    sizes = (len(streamcodec.encode(noise, mode)) for mode in ("auto", "cutset"))
    growth = " and ".join(f"{8 * size / noise.size - 1:.2%}" for size in sizes)
    return [
        ["largest difference between an image and its negative, in bytes", gap],
        ['growth of a megapixel of noise, by default and with `mode="cutset"`', growth],
    ]


if __name__ == "__main__":
    main(corpus_argument(__doc__))
