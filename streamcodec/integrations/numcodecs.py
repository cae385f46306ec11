"""The numcodecs codec "streamcodec", for Zarr format 2 and other users of numcodecs."""

from typing import Any

from numcodecs.abc import Codec
from numcodecs.compat import ensure_bytes, ensure_ndarray, ndarray_copy

from streamcodec.integrations.chunks import pack_chunk, unpack_chunk
from streamcodec.options import Options


class Streamcodec(Codec):  # type: ignore[misc]
    """Lossless compression of masks and label maps. `format` is the highest version to write."""

    codec_id = "streamcodec"
    format: int | None = None

    def __init__(self, format: int | None = None) -> None:
        self.format = Options(format=format).format

    def get_config(self) -> dict[str, str]:
        """The format stays out: release 1, for which it is chosen, refuses any further key."""
        return {"id": self.codec_id}

    def encode(self, buf: Any) -> bytes:
        chunk = ensure_ndarray(buf)
        # A numcodecs codec hands back the bytes in the order in which they lay in memory.
        is_fortran = chunk.flags.f_contiguous and not chunk.flags.c_contiguous
        return pack_chunk(chunk.T if is_fortran else chunk, self.format)

    def decode(self, buf: Any, out: Any = None) -> Any:
        return ndarray_copy(unpack_chunk(ensure_bytes(buf)).ravel(), out)
