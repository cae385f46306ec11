"""The numcodecs codec "streamcodec", for Zarr format 2 and other users of numcodecs."""

from typing import Any

from numcodecs.abc import Codec
from numcodecs.compat import ensure_bytes, ensure_ndarray, ndarray_copy

from streamcodec.integrations.chunks import checked_settings, pack_chunk, unpack_chunk


class Streamcodec(Codec):  # type: ignore[misc]
    """Lossless compression of masks and label maps.

    `format` is the highest version to write. With `stack`, each slice of a chunk is predicted from
    those near it, which takes version 3.
    """

    codec_id = "streamcodec"
    format: int | None = None
    stack = False

    def __init__(self, format: int | None = None, stack: bool = False) -> None:
        self.format, self.stack = checked_settings(format, stack)

    def get_config(self) -> dict[str, Any]:
        """The format stays out: release 1, for which it is chosen, refuses any further key."""
        return {"id": self.codec_id} | ({"stack": True} if self.stack else {})

    def encode(self, buf: Any) -> bytes:
        chunk = ensure_ndarray(buf)
        # A numcodecs codec hands back the bytes in the order in which they lay in memory.
        is_fortran = chunk.flags.f_contiguous and not chunk.flags.c_contiguous
        return pack_chunk(chunk.T if is_fortran else chunk, self.format, self.stack)

    def decode(self, buf: Any, out: Any = None) -> Any:
        return ndarray_copy(unpack_chunk(ensure_bytes(buf)).ravel(), out)
