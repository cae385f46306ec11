"""The serializer "streamcodec" for Zarr format 3."""

import asyncio
from dataclasses import dataclass
from typing import Any, cast

from zarr.abc.buffer import Buffer, NDBuffer
from zarr.abc.codec import ArrayBytesCodec
from zarr.core.array_spec import ArraySpec
from zarr.core.common import JSON

from streamcodec.integrations.chunks import pack_chunk, unpack_chunk
from streamcodec.options import Options


@dataclass(frozen=True)
class StreamcodecSerializer(ArrayBytesCodec):
    """Lossless compression of masks and label maps. `format` is the highest version to write."""

    is_fixed_size = False
    format: int | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "format", Options(format=self.format).format)

    @classmethod
    def from_dict(cls, data: dict[str, JSON]) -> "StreamcodecSerializer":
        configuration = cast(dict[str, Any], data.get("configuration") or {})
        return cls(configuration.get("format"))

    def to_dict(self) -> dict[str, JSON]:
        if self.format is None:
            return {"name": "streamcodec"}
        return {"name": "streamcodec", "configuration": {"format": self.format}}

    def compute_encoded_size(self, input_byte_length: int, chunk_spec: ArraySpec) -> int:
        raise NotImplementedError("the size of a chunk depends on its pixels")

    async def _encode_single(self, chunk_data: NDBuffer, chunk_spec: ArraySpec) -> Buffer:
        packed = await asyncio.to_thread(pack_chunk, chunk_data.as_numpy_array(), self.format)
        return chunk_spec.prototype.buffer.from_bytes(packed)

    async def _decode_single(self, chunk_data: Buffer, chunk_spec: ArraySpec) -> NDBuffer:
        chunk = await asyncio.to_thread(unpack_chunk, chunk_data.to_bytes())
        return chunk_spec.prototype.nd_buffer.from_numpy_array(chunk)
