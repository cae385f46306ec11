"""The header of a stream: what it holds, and its bytes."""

from binascii import crc_hqx
from collections.abc import Iterator
from dataclasses import dataclass, replace
from operator import length_hint

from streamcodec.container.legend import Legend
from streamcodec.container.tiles import DEFAULT_TILE_SIZE, TILE_SIZES, Tiling
from streamcodec.errors import DamagedError, StreamError, UnsupportedError

MAGIC = b"STC"
VERSION = 3  # the newest; every earlier one is read and written too

# A mode's id is its place in this table, and a model's id its place in the mode's row.
# A model is a preset in one version of the format, and no other version has its id.
MODELS = {
    "cutset": (
        ("default", 1),
        ("progressive", 1),
        ("hierarchical", 1),
        ("extended", 1),
        ("decision-bit", 1),
        ("basic", 1),
        ("default", 2),
    ),
    "gray": (("default", 1), ("full-range", 1)),
    "halftone": (("default", 1), ("two-pass", 1), ("default", 2)),
    "text": (("default", 2),),
    "labels": (("default", 2), ("plain", 2), ("stack", 3)),
    "colour": (("default", 3),),
    "scan": (("default", 3), ("reading", 3)),
}
# The model of a group of slices, which no single picture can ask for. See `container.group`.
STACK, SLICE_UNIT = "stack", 256
PRESETS = {mode: tuple(name for name in dict(row) if name != STACK) for mode, row in MODELS.items()}
MODES = tuple(PRESETS)
COLOUR_MODES = ("colour", "scan")  # their headers give the channels, and the size of a profile
MAX_CHANNELS = 4
READING_LEVEL = 4  # in scan mode, the last level of the reading copy

_LOSSY, _HAS_DPI, _HAS_EXTRAS = 0x80, 0x40, 0x20
_HAS_PROFILE = 0x80
_COLOUR_MODE_IDS = tuple(map(MODES.index, COLOUR_MODES))
_DPI_UNITS = 100
_LONGEST_NUMBER = 5
MAX_DPI = 1_000_000


@dataclass(frozen=True)
class Header:
    """All that a decoder knows before the first packet."""

    width: int
    height: int
    mode: str
    preset: str = "default"
    block_size: int = 32
    tile_size: int = DEFAULT_TILE_SIZE
    lossy: bool = False
    parameter: int = 0  # the preset gives it a meaning
    dpi: tuple[float, float] | None = None
    format: int = 1  # the version that a decoder must know
    legend: Legend | None = None  # in label mode
    channels: int = 1  # in colour and scan mode: gray, gray and alpha, RGB, or RGBA
    profile_size: int = 0  # the bytes that an ICC profile takes in the stream

    @property
    def tiling(self) -> Tiling:
        return Tiling(self.width, self.height, self.tile_size)

    def pack(self) -> bytes:
        """Return the header's bytes, check included."""
        flags = _LOSSY * self.lossy
        numbers = [self.width, self.height]
        if self.tile_size != DEFAULT_TILE_SIZE or self.parameter:
            flags |= _HAS_EXTRAS
            numbers += [self.tile_size, self.parameter]
        if self.dpi:
            flags |= _HAS_DPI
            numbers += [round(dpi * _DPI_UNITS) for dpi in self.dpi]
        codec = MODES.index(self.mode) << 5 | MODELS[self.mode].index((self.preset, self.format))
        body = MAGIC + bytes([self.format, codec, flags | self.block_size - 1])
        body += b"".join(map(pack_number, numbers)) + (self.legend.pack() if self.legend else b"")
        if self.mode in COLOUR_MODES:
            body += bytes([self.channels | _HAS_PROFILE * bool(self.profile_size)])
            body += pack_number(self.profile_size) if self.profile_size else b""
        return body + _check(body)

    def binding(self) -> bytes:
        """The bytes that each packet's check covers. All slices of a group have the same."""
        if self.preset == STACK:
            return replace(self, parameter=self.parameter % SLICE_UNIT).pack()
        return self.pack()


def read_header(data: bytes | bytearray) -> tuple[Header, int] | None:
    """The header with which `data` begins and its size, or None if more bytes are needed."""
    rest = iter(data)
    try:
        header = _read_header(data, rest)
    except StopIteration:
        return None
    return header, len(data) - length_hint(rest)


def _read_number(rest: Iterator[int]) -> int:
    value = 0
    for place in range(_LONGEST_NUMBER):
        value |= ((byte := next(rest)) & 0x7F) << 7 * place
        if byte < 0x80:
            return value
    raise DamagedError("the header is damaged: a number in it has no end")


def _read_header(data: bytes | bytearray, rest: Iterator[int]) -> Header:
    for expected in MAGIC:
        if next(rest) != expected:
            raise StreamError('not a streamcodec stream: it does not begin with "STC"')
    if not 1 <= (version := next(rest)) <= VERSION:
        raise UnsupportedError(
            f"the stream has format version {version}, and this release reads up to version "
            f"{VERSION}; upgrade streamcodec"
        )
    codec, flags, width, height = next(rest), next(rest), _read_number(rest), _read_number(rest)
    tile_size, parameter, dpi, labels = DEFAULT_TILE_SIZE, 0, None, []
    if flags & _HAS_EXTRAS:
        tile_size, parameter = _read_number(rest), _read_number(rest)
    if flags & _HAS_DPI:
        dpi = _read_number(rest) / _DPI_UNITS, _read_number(rest) / _DPI_UNITS
    if codec >> 5 == MODES.index("labels") and version > 1:
        labels = [next(rest)]
        labels += [next(rest) for _ in range(Legend.size(labels[0]) - 1)]
    channels, profile_size = 1, 0
    if codec >> 5 in _COLOUR_MODE_IDS and version > 2:
        has_profile, channels = divmod(next(rest), _HAS_PROFILE)
        profile_size = _read_number(rest) if has_profile else 0
    body = bytes(data[: len(data) - length_hint(rest)])
    if bytes([next(rest), next(rest)]) != _check(body):
        raise DamagedError("the header is damaged: its check does not match")
    if not width or not height:
        raise StreamError(f"the header gives an empty image of {width}x{height} pixels")
    if tile_size not in TILE_SIZES:
        raise StreamError(f"the header gives an impossible tile size of {tile_size}")
    if dpi and not all(0 < value <= MAX_DPI for value in dpi):
        raise StreamError(f"the header gives an impossible resolution of {dpi[0]}x{dpi[1]} dpi")
    if not 1 <= channels <= MAX_CHANNELS:
        raise StreamError(f"the header gives an impossible number of {channels} channels")
    mode, preset = _names(version, codec >> 5, codec & 0x1F)
    block_size, lossy = (flags & 0x1F) + 1, bool(flags & _LOSSY)
    legend = Legend.unpack(bytes(labels)) if mode == "labels" else None
    shared = width, height, mode, preset, block_size, tile_size, lossy, parameter, dpi, version
    return Header(*shared, legend, channels, profile_size)


def newest_format(mode: str, preset: str, most: int) -> int | None:
    """The latest version up to `most` that has a preset, if any has."""
    versions = (version for name, version in MODELS[mode] if name == preset and version <= most)
    return max(versions, default=None)


def _names(version: int, mode_id: int, model_id: int) -> tuple[str, str]:
    if mode_id >= len(MODES):
        raise UnsupportedError(f"the stream uses the unknown mode {mode_id}; upgrade streamcodec")
    mode = MODES[mode_id]
    if model_id >= len(MODELS[mode]) or MODELS[mode][model_id][1] != version:
        raise UnsupportedError(
            f"the stream uses the unknown {mode} model {model_id} of version {version}; "
            "upgrade streamcodec"
        )
    return mode, MODELS[mode][model_id][0]


def pack_number(value: int) -> bytes:
    """Seven bits a byte, lowest first; the top bit says that another byte follows."""
    if value < 0x80:
        return bytes([value])
    return bytes([value & 0x7F | 0x80]) + pack_number(value >> 7)


def _check(body: bytes) -> bytes:
    return crc_hqx(body, 0xFFFF).to_bytes(2)
