"""The part of a header that says what the labels of a label map are."""

from dataclasses import dataclass

from streamcodec.errors import StreamError

# A type's id is its place here, in numpy's notation.
TYPES: tuple[str, ...] = ("|u1", "|i1", "<u2", "<i2", "<u4", "<i4", "<u8", "<i8")
TYPES += ("|b1", ">u2", ">i2", ">u4", ">i4", ">u8", ">i8")
KEY_BYTES = 8
_INDICES, _GRAYS = 0xF0, 0xF1  # the forms of bytes that have a meaning


@dataclass(frozen=True)
class Legend:
    """What every tile needs to turn its keys into values.

    A pixel's *key* is the number that its samples make, the first in the lowest bytes.
    """

    dtype: str = TYPES[0]
    channels: int = 1
    sample_bytes: int = 1  # of a sample in a key; the type may be wider than its values need
    background: int = 0  # the key of a common label, which fills the picture until more is known
    colours: int = 0  # entries of the palette
    is_gray: bool = False  # the labels are brightnesses, to be shown as such

    @property
    def pixel_bytes(self) -> int:
        return self.channels * int(self.dtype[2])

    @property
    def key_bytes(self) -> int:
        return self.channels * self.sample_bytes

    def pack(self) -> bytes:
        """Return the legend's bytes."""
        form = TYPES.index(self.dtype) << 4 | self.channels - 1 << 2
        start = [form | self.sample_bytes.bit_length() - 1]
        if self.colours or self.is_gray:
            start = [_GRAYS] if self.is_gray else [_INDICES, self.colours - 1]
        return bytes(start) + self.background.to_bytes(self.key_bytes, "little")

    @staticmethod
    def size(form: int) -> int:
        """The length of a legend that begins with the byte `form`."""
        return {_INDICES: 3, _GRAYS: 2}.get(form, 1 + ((form >> 2 & 3) + 1 << (form & 3)))

    @classmethod
    def unpack(cls, data: bytes) -> "Legend":
        """Read what `pack` wrote, and raise `StreamError` if no encoder could have."""
        if (form := data[0]) == _INDICES:
            return cls(background=data[2], colours=data[1] + 1)
        if form == _GRAYS:
            return cls(background=data[1], is_gray=True)
        kind, channels, sample_bytes = form >> 4, (form >> 2 & 3) + 1, 1 << (form & 3)
        if kind == len(TYPES) or sample_bytes > int(TYPES[kind][2]) or len(data) > 1 + KEY_BYTES:
            raise StreamError(f"the header gives the impossible form of labels {form}")
        return cls(TYPES[kind], channels, sample_bytes, int.from_bytes(data[1:], "little"))
