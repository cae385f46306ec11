"""Compiles the encoders before anyone asks, into the kernel cache that the server loads from.

It runs as a process of its own, since a compiler in the server would slow down every stream.
"""

import os
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

import streamcodec
from streamcodec.container.header import MODES, newest_format


@contextmanager
def in_the_background(mode: str, max_format: int) -> Iterator[subprocess.Popen[bytes]]:
    """Compile for as long as the block runs. A failure will show when an image is encoded."""
    line = [sys.executable, "-P", "-m", __name__, mode, str(max_format)]
    null = subprocess.DEVNULL
    with subprocess.Popen(line, stdin=subprocess.PIPE, stdout=null, stderr=null) as process:
        try:
            yield process
        finally:
            process.kill()


def compile_encoders(mode: str, max_format: int) -> None:
    """Encode a small picture in each mode that a server may use, the likeliest first."""
    glyph = np.pad(np.random.default_rng(0).random((4, 3)).repeat(4, 0).repeat(4, 1), 6) > 0.3
    page = ~np.tile(glyph, (12, 12))
    page[100:200, 40:240] = np.tri(100, 200, dtype=bool)
    streamcodec.encode(page, mode, format=max_format)
    for each in MODES if mode == "auto" else ():
        if newest_format(each, "default", max_format):
            streamcodec.encode(page, each, format=max_format)


def _end_with_the_server() -> None:
    os.read(sys.stdin.fileno(), 1)  # it writes nothing, and its end closes the pipe
    os._exit(0)


if __name__ == "__main__":
    threading.Thread(target=_end_with_the_server, daemon=True).start()
    if sys.platform != "win32":
        os.nice(10)
    compile_encoders(sys.argv[1], int(sys.argv[2]))
