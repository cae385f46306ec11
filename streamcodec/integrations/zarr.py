"""The serializer "streamcodec" for Zarr format 3."""

import asyncio
from dataclasses import dataclass

from zarr.abc.buffer import Buffer, NDBuffer
from zarr.abc.codec import ArrayBytesCodec
from zarr.core.array_spec import ArraySpec
from zarr.core.common import JSON

from streamcodec.integrations.chunks import pack_chunk, unpack_chunk


@dataclass(frozen=True)
class StreamcodecSerializer(ArrayBytesCodec):
    """Lossless compression of masks and label maps."""

    is_fixed_size = False

    @classmethod
    def from_dict(cls, data: dict[str, JSON]) -> "StreamcodecSerializer":
        return cls()

    def to_dict(self) -> dict[str, JSON]:
        return {"name": "streamcodec"}

    def compute_encoded_size(self, input_byte_length: int, chunk_spec: ArraySpec) -> int:
        raise NotImplementedError("the size of a chunk depends on its pixels")

    async def _encode_single(self, chunk_data: NDBuffer, chunk_spec: ArraySpec) -> Buffer:
        packed = await asyncio.to_thread(pack_chunk, chunk_data.as_numpy_array())
        return chunk_spec.prototype.buffer.from_bytes(packed)

    async def _decode_single(self, chunk_data: Buffer, chunk_spec: ArraySpec) -> NDBuffer:
        chunk = await asyncio.to_thread(unpack_chunk, chunk_data.to_bytes())
        return chunk_spec.prototype.nd_buffer.from_numpy_array(chunk)
