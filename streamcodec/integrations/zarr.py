"""The serializer "streamcodec" for Zarr format 3."""

import asyncio
from dataclasses import dataclass
from typing import Any, cast

from zarr.abc.buffer import Buffer, NDBuffer
from zarr.abc.codec import ArrayBytesCodec
from zarr.core.array_spec import ArraySpec
from zarr.core.common import JSON

from streamcodec.integrations.chunks import checked_settings, pack_chunk, unpack_chunk


@dataclass(frozen=True)
class StreamcodecSerializer(ArrayBytesCodec):
    """Lossless compression of masks and label maps.

    `format` is the highest version to write. With `stack`, each slice of a chunk is predicted from
    those near it, which takes version 3.
    """

    is_fixed_size = False
    format: int | None = None
    stack: bool = False

    def __post_init__(self) -> None:
        format, stack = checked_settings(self.format, self.stack)
        object.__setattr__(self, "format", format)
        object.__setattr__(self, "stack", stack)

    @classmethod
    def from_dict(cls, data: dict[str, JSON]) -> "StreamcodecSerializer":
        configuration = cast(dict[str, Any], data.get("configuration") or {})
        return cls(configuration.get("format"), configuration.get("stack", False))

    def to_dict(self) -> dict[str, JSON]:
        settings: dict[str, JSON] = {name: value for name, value in vars(self).items() if value}
        return {"name": "streamcodec", **({"configuration": settings} if settings else {})}

    def compute_encoded_size(self, input_byte_length: int, chunk_spec: ArraySpec) -> int:
        raise NotImplementedError("the size of a chunk depends on its pixels")

    async def _encode_single(self, chunk_data: NDBuffer, chunk_spec: ArraySpec) -> Buffer:
        chunk = chunk_data.as_numpy_array()
        packed = await asyncio.to_thread(pack_chunk, chunk, self.format, self.stack)
        return chunk_spec.prototype.buffer.from_bytes(packed)

    async def _decode_single(self, chunk_data: Buffer, chunk_spec: ArraySpec) -> NDBuffer:
        chunk = await asyncio.to_thread(unpack_chunk, chunk_data.to_bytes())
        return chunk_spec.prototype.nd_buffer.from_numpy_array(chunk)
