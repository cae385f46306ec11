"""The sketch of a map of several tiles: the coarse lattices of all of it, after their length.

A map of one tile needs none, since every tile begins with its own lattices.
"""

from streamcodec.container.header import Header
from streamcodec.container.legend import Legend
from streamcodec.container.tiles import Region
from streamcodec.images import Picture
from streamcodec.kernels import Array
from streamcodec.modes.labels.coders import StageDecoder, StageEncoder
from streamcodec.modes.labels.keys import as_keys, put_values
from streamcodec.modes.labels.preview import draw_keys
from streamcodec.modes.labels.stages import StagePlan, plan_stages

FINEST_SPACING = 32
_MAX_POINTS = 128  # along a side
_LENGTH_BYTES = 3


def _spacing(header: Header) -> int:
    longest = max(header.width, header.height)
    return max(1 << ((longest - 1) // _MAX_POINTS).bit_length(), FINEST_SPACING)


def _plan(header: Header) -> StagePlan:
    """The sketch's stages. The palette stage is left to the tiles."""
    plan = plan_stages(header.width, header.height, _spacing(header))
    return plan._replace(level_ends=(len(plan.stages) - 1,))


def encode_sketch(values: Array, palette: Array | None, header: Header, legend: Legend) -> bytes:
    """The bytes that go before tile 0's."""
    step = _spacing(header)
    points = as_keys(values[::step, ::step], legend)
    (data,) = StageEncoder(_plan(header), points, legend, palette).all_levels()
    return len(data).to_bytes(_LENGTH_BYTES) + data


class SketchDecoder:
    """Decodes the sketch as its bytes arrive."""

    def __init__(self, header: Header, legend: Legend) -> None:
        self._legend, self._decoder = legend, StageDecoder(_plan(header), legend)
        self._data, self._fed = bytearray(), _LENGTH_BYTES

    @property
    def is_open(self) -> bool:
        """Whether enough has arrived to draw it."""
        return len(self._data) >= _LENGTH_BYTES

    def feed(self, data: bytes, is_last: bool) -> bytes | None:
        """Take the payload's next bytes. Once the sketch is whole, return those that follow it."""
        self._data += data
        end = _LENGTH_BYTES + int.from_bytes(self._data[:_LENGTH_BYTES])
        is_whole = is_last or len(self._data) >= end
        if self.is_open:
            self._decoder.feed(0, bytes(self._data[self._fed : end]), is_whole)
            self._fed = len(self._data)
        return bytes(self._data[end:]) if is_whole else None

    def draw(self, picture: Picture, region: Region) -> None:
        """Draw a region of the image."""
        put_values(picture, draw_keys(self._decoder.tile, region, smooth=True), self._legend)

    def colours(self) -> dict[int, int]:
        """The palette's colours that have arrived."""
        return self._decoder.colours()
