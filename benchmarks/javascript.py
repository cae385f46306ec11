"""The JavaScript decoder's time over Python's on one thread, and what a page downloads."""

import gzip
import os
import re
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from websockets import Headers

import streamcodec
from benchmarks.common import CLASSES, corpus_argument, publish, read_class, run, table
from streamcodec_server import pages

WEB = Path(__file__).resolve().parent.parent / "client" / "web"
MODES = {**dict.fromkeys(CLASSES, "cutset"), "halftones": "halftone", "photos": "gray"}
_IMAGES = 3  # of each class
_LEAST_RUNS, _LEAST_SECONDS = 3, 1.5  # so that neither side's compiler is timed

# What a module imports statically, and its weights.
_FETCHED = re.compile(r'(?:^(?:import|export) [^;]*? from |new URL\()"(.+?)"', re.MULTILINE)

# Prints the processor seconds of the quickest run over some streams.
_MEASURE = """
import { readFileSync } from "node:fs";
const [module, leastRuns, leastSeconds, ...paths] = process.argv.slice(1);
const { Decoder } = await import(module);
const streams = paths.map((path) => readFileSync(path));
const times = [];
while (times.length < leastRuns || times.reduce((a, b) => a + b) < leastSeconds) {
  const start = process.cpuUsage();
  for (const stream of streams) {
    const decoder = new Decoder();
    decoder.feed(stream);
    decoder.image();
  }
  const { user, system } = process.cpuUsage(start);
  times.push((user + system) / 1e6);
}
console.log(Math.min(...times));
"""


def main(corpus: Path) -> None:
    """Measure, print the tables, and put them into docs/javascript.md."""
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

    heading, rows = ["Mode", "Code", "Weights", "Together", "Together, with JSDoc"], []
    for mode in dict.fromkeys(MODES.values()):
        files = downloads(mode)
        code = sum(served_size(file) for file in files if file.suffix == ".js")
        together = sum(map(served_size, files))
        as_written = sum(len(gzip.compress(file.read_bytes())) for file in files)
        rows.append([mode, *(f"{n:,}" for n in (code, together - code, together, as_written))])
    publish("javascript.md", "sizes", table(heading, rows))


def downloads(mode: str) -> list[Path]:
    """Every file that is fetched to show streams of one mode."""
    files = [WEB / "codec/decoder.js", WEB / f"codec/{mode}/index.js"]
    for module in (file for file in files if file.suffix == ".js"):  # it grows on the way
        for name in _FETCHED.findall(module.read_text()):
            if (needed := Path(os.path.normpath(module.parent / name))) not in files:
                files.append(needed)
    return files


def served_size(file: Path) -> int:
    """The bytes that `streamcodec serve` sends for a file to a browser."""
    path = f"/web/{file.relative_to(WEB).as_posix()}"
    response = pages.respond(path, Headers({"Accept-Encoding": "gzip"}))
    if response is None:
        raise SystemExit(f"the server does not offer {path}")
    return len(response.body)


def time_ratio(streams: list[bytes]) -> float:
    """The processor time that Node takes to decode some streams, over Python's."""
    python_times: list[float] = []
    while len(python_times) < _LEAST_RUNS or sum(python_times) < _LEAST_SECONDS:
        start = time.process_time()
        for data in streams:
            streamcodec.decode(data, threads=1)
        python_times.append(time.process_time() - start)
    with TemporaryDirectory() as folder:
        paths = [Path(folder, str(number)) for number in range(len(streams))]
        for path, data in zip(paths, streams, strict=True):
            path.write_bytes(data)
        settings = (WEB / "index.js").as_uri(), str(_LEAST_RUNS), str(_LEAST_SECONDS)
        seconds = run("node", "--input-type=module", "-e", _MEASURE, *settings, *paths)
    return float(seconds) / min(python_times)


if __name__ == "__main__":
    main(corpus_argument(__doc__))
