"""The JavaScript decoder's time over Python's on one thread, and what a page downloads."""

import gzip
import re
import shutil
import subprocess
import time
from pathlib import Path

import numpy as np

import streamcodec
from benchmarks.common import CLASSES, corpus_argument, publish, read_class, table

WEB = Path(__file__).resolve().parent.parent / "client" / "web"
MODES = {**dict.fromkeys(CLASSES, "cutset"), "halftones": "halftone", "photos": "gray"}
_IMAGES = 3  # of each class
_MIN_RUNS, _MIN_SECONDS = 3, 2.5  # so that neither side's compiler is timed

_HASH = re.compile("-[0-9a-f]{8}")

# For each line that holds a stream in hexadecimal, prints the processor seconds to decode it.
_MEASURE = """
import { createInterface } from "node:readline";
const { Decoder } = await import(process.argv[1]);
for await (const line of createInterface({ input: process.stdin })) {
  const stream = Buffer.from(line, "hex");
  const start = process.cpuUsage();
  const decoder = new Decoder();
  decoder.feed(stream);
  decoder.image();
  const { user, system } = process.cpuUsage(start);
  console.log((user + system) / 1e6);
}
"""


def main(corpus: Path) -> None:
    """Measure, print the tables, and put them into docs/javascript.md."""
    if not shutil.which("node"):
        raise SystemExit("node is not installed")
    rows = []
    for name, mode in MODES.items():
        pictures = read_class(corpus, name)
        pictures = pictures[:: max(len(pictures) // _IMAGES, 1)][:_IMAGES]
        if not pictures:
            raise SystemExit(f"{corpus / name} holds no PNG files")
        streams = [streamcodec.encode(picture, mode) for picture in pictures]
        previews = [data[: len(data) // 3] for data in streams]
        rows.append([name, mode, time_ratio(streams), time_ratio(previews)])
    heading = ["Class", "Mode", "Whole stream", "First third, smoothed"]
    publish("javascript.md", "times", table(heading, rows))

    publish_sizes()


def publish_sizes() -> None:
    """Put the gzipped size of each built file into docs/javascript.md."""
    rows = [
        [f"`{_HASH.sub('', file.name)}`", f"{served_size(file):,}"]
        for file in sorted((WEB / "built").iterdir(), key=lambda file: (file.suffix, file.name))
    ]
    publish("javascript.md", "sizes", table(["File", "Bytes"], rows))


def served_size(file: Path) -> int:
    """The bytes that `streamcodec serve` sends for a file to a browser."""
    return min(file.stat().st_size, len(gzip.compress(file.read_bytes())))


def time_ratio(streams: list[bytes]) -> float:
    """Node's best processor time over Python's. They take turns, to meet the same machine."""
    line = ["node", "--input-type=module", "-e", _MEASURE, (WEB / "index.js").as_uri()]
    runs: list[list[tuple[float, float]]] = []
    with subprocess.Popen(line, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as node:

        def both_times(data: bytes) -> tuple[float, float]:
            assert node.stdin and node.stdout
            print(data.hex(), file=node.stdin, flush=True)
            node_time, start = float(node.stdout.readline()), time.process_time()
            streamcodec.decode(data, threads=1)
            return node_time, time.process_time() - start

        while len(runs) < _MIN_RUNS or np.sum(runs) < _MIN_SECONDS:
            runs.append([both_times(data) for data in streams])
    node_time, python_time = np.min(runs, axis=0).sum(axis=0)
    return float(node_time / python_time)


if __name__ == "__main__":
    main(corpus_argument(__doc__))
