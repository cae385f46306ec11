"""python -m benchmarks.first_use: how long each mode's first use waits with an empty cache.

With PYTHONPATH set to another release, it times that one instead.
"""

import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

SAMPLES = Path(__file__).resolve().parents[1] / "demos" / "samples"
USES: dict[str, tuple[str, dict[str, object]]] = {
    "a shape": ("horse.png", {}),
    "a shape, lossy": ("camera.png", {"threshold": 0.05}),
    "a page": ("page.png", {}),
    "a halftone": ("halftone.png", {}),
    "a photograph": ("cat.png", {}),
    "a label map": ("segments.png", {"mode": "labels"}),
}
_SCRIPT = """
import time
start = time.perf_counter(), time.process_time()
import streamcodec, PIL.Image

def lap():
    global start
    before, start = start, (time.perf_counter(), time.process_time())
    print(*("%5.1f" % (now - then) for now, then in zip(start, before)), end="   ")

data = streamcodec.encode(PIL.Image.open({path!r}), **{options!r})
lap()
streamcodec.decode(data[: len(data) // 3])
lap()
"""


def main() -> None:
    print("seconds, and those of this process's processor time: encode, then preview")
    for name, (sample, options) in USES.items():
        with TemporaryDirectory() as cache:
            code = _SCRIPT.format(path=str(SAMPLES / sample), options=options)
            environment = os.environ | {"NUMBA_CACHE_DIR": cache}
            line = [sys.executable, "-P", "-c", code]
            done = subprocess.run(line, env=environment, capture_output=True, text=True)
        print(f"{name:16}", done.stdout or done.stderr.splitlines()[-1], flush=True)


if __name__ == "__main__":
    main()
