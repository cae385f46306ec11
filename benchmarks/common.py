"""What the benchmarks share: the images, a clock, tables, and the pages that they fill in."""

import argparse
import io
import re
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

import streamcodec
from streamcodec.images import Picture

DOCS = Path(__file__).parent.parent / "docs"
CLASSES = ("silhouettes", "masks", "lineart", "scenes", "documents")
_CCITT = Path("/usr/share/jbigkit-testdata")
_GENERATED = "<!-- {} -->\n{}\n<!-- end -->"
_MEASURE = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def corpus_argument(description: str | None) -> Path:
    """Parse a command line that holds only the corpus folder."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("corpus", type=Path, help="a folder with one folder of PNG files a class")
    return Path(parser.parse_args().corpus)


def run(*command: str | Path, given: bytes = b"") -> bytes:
    """The output of a peer's program."""
    try:
        return subprocess.run(command, input=given, capture_output=True, check=True).stdout
    except FileNotFoundError:
        raise SystemExit(f"{command[0]} is not installed; see docs/benchmarks.md") from None


def peak_memory(*arguments: str | Path) -> str:
    """That of the command. A process inherits its parent's peak, so a small one starts it."""
    command = sys.executable, "-m", "streamcodec", *arguments
    return f"{int(run(sys.executable, '-c', _MEASURE, *command)) / 1024:.0f} MiB"


def read_class(corpus: Path, name: str) -> list[Picture]:
    """The images of a class of the corpus, or the eight CCITT pages."""
    if name == "CCITT":
        return [from_pbm(run("jbgtopbm", _CCITT / f"ccitt{page}.jbg")) for page in range(1, 9)]
    return list(read_named(corpus, name).values())


def read_named(corpus: Path, name: str) -> dict[str, Picture]:
    """The images of a class of the corpus, by their names."""
    paths = sorted((corpus / name).glob("*.png"))
    if not paths:
        raise SystemExit(f"{corpus / name} holds no PNG files")
    return {path.stem: np.array(Image.open(path)) for path in paths}


def saved(picture: Picture, file_format: str, **options: Any) -> bytes:
    """The file that Pillow writes."""
    file = io.BytesIO()
    Image.fromarray(picture).save(file, file_format, **options)
    return file.getvalue()


def from_pbm(data: bytes) -> Picture:
    return np.array(Image.open(io.BytesIO(data)))


def wrong_pixels(data: bytes, picture: Picture, smooth: bool = True) -> int:
    """The errors of a decoded stream."""
    return int(np.count_nonzero(streamcodec.decode(data, smooth=smooth) != picture))


def best_time(call: Callable[[], object], repeats: int = 3) -> float:
    """The shortest of a few runs, in seconds."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return min(times)


def table(heading: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A Markdown table. Floats get two decimals."""

    def line(cells: Sequence[object]) -> str:
        texts = (f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in cells)
        return f"| {' | '.join(texts)} |"

    return "\n".join([line(heading), "|---" * len(heading) + "|", *map(line, rows)])


def publish(page: str, name: str, text: str) -> None:
    """Print a result, and put it between its marks in a page of the docs."""
    print(f"{name}\n{text}\n", flush=True)
    path = DOCS / page
    marks = re.compile(_GENERATED.format(re.escape(name), ".*?"), re.DOTALL)
    content, count = marks.subn(lambda _: _GENERATED.format(name, text), path.read_text())
    if count != 1:
        raise SystemExit(f"{path} has no place marked for {name}")
    path.write_text(content)
