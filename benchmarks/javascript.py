"""The JavaScript decoder's time over Python's on one thread, and what a page downloads."""

import gzip
import re
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import streamcodec
from benchmarks.common import CLASSES, corpus_argument, publish, read_class, run, table

WEB = Path(__file__).resolve().parent.parent / "client" / "web"
MODES = {**dict.fromkeys(CLASSES, "cutset"), "halftones": "halftone", "photos": "gray"}
_IMAGES = 4  # of each class
_REPEATS = 3

# What a module imports statically, and its weights.
_FETCHED = re.compile(r'(?:^(?:import|export) [^;]*? from |new URL\()"(.+?)"', re.MULTILINE)

# Prints the processor seconds of the quickest run over some streams, after one to warm up.
_MEASURE = """
import { readFileSync } from "node:fs";
const [module, repeats, ...paths] = process.argv.slice(1);
const { Decoder } = await import(module);
const streams = paths.map((path) => readFileSync(path));
const times = Array.from({ length: 1 + Number(repeats) }, () => {
  const start = process.cpuUsage();
  for (const stream of streams) {
    const decoder = new Decoder();
    decoder.feed(stream);
    decoder.image();
  }
  const { user, system } = process.cpuUsage(start);
  return (user + system) / 1e6;
});
console.log(Math.min(...times.slice(1)));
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

    heading = ["Mode", "Code", "Weights", "Together", "Together, file by file"]
    rows = []
    for mode in dict.fromkeys(MODES.values()):
        files = downloads(mode)
        code, weights = ([f for f in files if f.suffix == kind] for kind in (".js", ".weights"))
        sizes = [*map(gzipped, (code, weights, files)), sum(gzipped([file]) for file in files)]
        rows.append([mode, *(f"{size:,}" for size in sizes)])
    publish("javascript.md", "sizes", table(heading, rows))


def downloads(mode: str) -> list[Path]:
    """Every file that is fetched to show streams of one mode."""
    files = [WEB / "codec/decoder.js", WEB / f"codec/{mode}/index.js"]
    for module in (file for file in files if file.suffix == ".js"):  # it grows on the way
        for name in _FETCHED.findall(module.read_text()):
            if (needed := (module.parent / name).resolve()) not in files:
                files.append(needed)
    return files


def gzipped(files: list[Path]) -> int:
    """The bytes of some files, joined and compressed."""
    return len(gzip.compress(b"".join(file.read_bytes() for file in files))) if files else 0


def time_ratio(streams: list[bytes]) -> float:
    """The processor time that Node takes to decode some streams, over Python's."""
    python_times = []
    for _ in range(1 + _REPEATS):
        start = time.process_time()
        for data in streams:
            streamcodec.decode(data, threads=1)
        python_times.append(time.process_time() - start)
    with TemporaryDirectory() as folder:
        paths = [Path(folder, str(number)) for number in range(len(streams))]
        for path, data in zip(paths, streams, strict=True):
            path.write_bytes(data)
        module = (WEB / "index.js").as_uri()
        seconds = run("node", "--input-type=module", "-e", _MEASURE, module, str(_REPEATS), *paths)
    return float(seconds) / min(python_times[1:])


if __name__ == "__main__":
    main(corpus_argument(__doc__))
