"""What it costs to install the package, to start a process, and to decode one small mask.

It installs this checkout into a new environment, which takes a few minutes.
"""

import os
import subprocess
import time
import venv
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from PIL import Image

import streamcodec
from benchmarks.common import DOCS, corpus_argument, publish, read_class, saved, table

_RUNS, _SIDE = 15, 128
_READ_PNG = "import numpy, PIL.Image; numpy.asarray(PIL.Image.open('0.png'))"
_DECODE = "import streamcodec; streamcodec.decode(open('0.stc', 'rb').read())"
_PEAK = "; print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
# Prints the total time for all masks as PNG files, by `decode`, and as streams through Pillow.
_CALLS = """
import io, timeit, numpy, streamcodec, PIL.Image, pathlib
def opened(data):
    return numpy.asarray(PIL.Image.open(io.BytesIO(data)))
jobs = [(opened, ".png"), (streamcodec.decode, ".stc"), (opened, ".stc")]
times = [
    [timeit.timeit(lambda d=path.with_suffix(s).read_bytes(): f(d), number=20) for f, s in jobs * 9]
    for path in pathlib.Path().glob("*.png")
]
print(*numpy.reshape(times, (-1, 9, 3)).min(1).sum(0))
"""


def main(corpus: Path) -> None:
    with TemporaryDirectory() as name:
        folder = Path(name)
        python, seconds, size = _install(folder)
        for number, picture in enumerate(read_class(corpus, "masks")):
            mask = np.array(Image.fromarray(picture).resize((_SIDE, _SIDE)))
            (folder / f"{number}.png").write_bytes(saved(mask, "PNG"))
            (folder / f"{number}.stc").write_bytes(streamcodec.encode(mask))
        _run(python, _READ_PNG)  # or whichever ran first would also pay for reading numpy from disk
        runs = np.array(
            [[_run(python, code + _PEAK) for code in (_DECODE, _READ_PNG)] for _ in range(_RUNS)]
        )
        _, png, decode, pillow = _run(python, _CALLS)
    (own, own_peak), (peer, peer_peak) = np.median(runs, axis=0)
    rows: list[list[object]] = [
        ["`pip install .` from the source, in seconds", f"{seconds:.0f}"],
        ["installed size without extras, in MB", f"{size / 1e6:.0f}"],
        ["a new process that decodes a mask, over one that reads its PNG", own / peer],
        ["the same, on the first run after installing", runs[0, 0, 0] / runs[0, 1, 0]],
        ["their peak memory, in MB", f"{own_peak / 1e3:.0f} and {peer_peak / 1e3:.0f}"],
        [
            f"`decode` of a mask of {_SIDE} by {_SIDE} pixels, over Pillow's for its PNG",
            decode / png,
        ],
        ["`np.asarray(Image.open(...))` of that stream, over `decode`", pillow / decode],
    ]
    publish("benchmarks.md", "start-up", table(["Measure", "Result"], rows))


def _install(folder: Path) -> tuple[Path, float, int]:
    """A new environment's Python, the seconds that installing took, and the bytes that it added."""
    venv.create(home := folder / "environment", with_pip=True)
    python, before, start = home / "bin/python", _size(home), time.perf_counter()
    no_cache = _environment() | {"STREAMCODEC_KERNEL_CACHE": str(folder / "kernels")}
    subprocess.run([python, "-m", "pip", "install", "-q", DOCS.parent], env=no_cache, check=True)
    return python, time.perf_counter() - start, _size(home) - before


def _size(folder: Path) -> int:
    return sum(path.lstat().st_size for path in folder.rglob("*"))


def _environment() -> dict[str, str]:
    own = {name: value for name, value in os.environ.items() if not name.startswith("PYTHON")}
    return own | {"OPENBLAS_NUM_THREADS": "1"}


def _run(python: Path, code: str) -> list[float]:
    """The seconds that a new process takes, and the numbers that it prints."""
    start, line = time.perf_counter(), [str(python), "-c", code]
    printed = subprocess.check_output(line, cwd=python.parents[2], env=_environment())
    return [time.perf_counter() - start, *map(float, printed.split())]


if __name__ == "__main__":
    main(corpus_argument(__doc__))
