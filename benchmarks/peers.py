"""The other bilevel codecs, each run for real."""

import ctypes
import io
import shutil
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import imagecodecs
import numpy as np
from PIL import Image

from benchmarks.common import run, saved
from streamcodec.images import Picture

LAYERS = 5


def jbig(picture: Picture, *flags: str) -> bytes:
    """JBIG-KIT's file, sequential unless there are flags."""
    return run("pbmtojbg", *(flags or ["-q"]), given=saved(picture, "PPM"))


def _through_files(picture: Picture, command: Callable[[Path, Path], list[str | Path]]) -> bytes:
    with TemporaryDirectory() as folder:
        source, target = Path(folder, "in.pbm"), Path(folder, "out")
        source.write_bytes(saved(picture, "PPM"))
        return run(*command(source, target)) or target.read_bytes()


LOSSLESS: dict[str, Callable[[Picture], bytes]] = {
    "DjVu (cjb2)": lambda p: _through_files(p, lambda a, b: ["cjb2", "-lossless", a, b]),
    "progressive JBIG": lambda p: jbig(p, "-d", str(LAYERS)),
    "JPEG XL": lambda p: bytes(
        imagecodecs.jpegxl_encode(p * np.uint8(255), lossless=True, effort=7)
    ),
    "G4": lambda p: _through_files(p, lambda a, _: ["pnmtotiff", "-g4", a]),
    "PNG": lambda p: saved(p, "PNG", optimize=True),
}
if shutil.which("jbig2"):
    LOSSLESS["JBIG2 generic"] = lambda p: _through_files(p, lambda a, _: ["jbig2", "-p", a])


def jbig_layers(picture: Picture) -> list[tuple[int, int]]:
    """Progressive JBIG's bytes up to each layer, and that layer's wrong pixels at full size.

    A layer is enlarged by nearest and by bicubic sampling, and the better one counts.
    """
    whole, (height, width), points = jbig(picture, "-d", str(LAYERS)), picture.shape, []
    for layer in range(LAYERS):
        scale = 1 << LAYERS - layer
        limits = "-x", str(-(-width // scale)), "-y", str(-(-height // scale))
        small = Image.open(io.BytesIO(run("jbgtopbm", *limits, given=whole))).convert("L")
        enlarged = (
            np.asarray(small.resize((small.width * scale, small.height * scale), sampling))
            for sampling in (Image.Resampling.NEAREST, Image.Resampling.BICUBIC)
        )
        errors = min(int(((gray[:height, :width] > 127) != picture).sum()) for gray in enlarged)
        points.append((len(jbig(picture, "-d", str(LAYERS), "-h", str(layer))), errors))
    return [*points, (len(whole), 0)]


class Libjbig:
    """Progressive JBIG in this process, for timing."""

    def __init__(self, picture: Picture) -> None:
        self._library = ctypes.CDLL("libjbig.so.0")
        self._state = ctypes.create_string_buffer(1 << 16)
        self._size = [ctypes.c_ulong(length) for length in picture.shape[::-1]]
        self._rows = np.packbits(~picture, axis=1)
        self._stream = self.encode()

    def encode(self) -> bytes:
        parts: list[bytes] = []
        writer = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_size_t, ctypes.c_void_p)(
            lambda start, size, _: parts.append(ctypes.string_at(start, size))
        )
        scratch = self._rows.copy()  # the library builds its layers in place
        planes = (ctypes.c_void_p * 1)(scratch.ctypes.data)
        self._library.jbg_enc_init(self._state, *self._size, 1, planes, writer, None)
        self._library.jbg_enc_layers(self._state, LAYERS)
        self._library.jbg_enc_out(self._state)
        self._library.jbg_enc_free(self._state)
        return b"".join(parts)

    def decode(self) -> None:
        self._library.jbg_dec_init(self._state)
        size = ctypes.c_size_t(len(self._stream))
        if self._library.jbg_dec_in(self._state, self._stream, size, None):
            raise RuntimeError("libjbig refused its own stream")
        self._library.jbg_dec_free(self._state)
