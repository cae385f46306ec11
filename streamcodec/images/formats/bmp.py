"""BMP. Pillow drops a palette of ascending grays, and then takes the wrong bits for a pixel."""

import numpy as np
from PIL import ImagePalette

from streamcodec.container.limits import Limits
from streamcodec.images.formats import frames
from streamcodec.images.stored import Stored

_CORE_HEADER = 12  # the size of OS/2's header, in which the width and the height have 16 bits
_RAW_MODES = {1: "P;1", 4: "P;4", 8: "P"}  # Pillow's layouts of indices, by their bits
_BLACK_AND_WHITE = bytes(3) + b"\xff" * 3


class Reader(frames.Reader):
    def __init__(self, content: bytes, limits: Limits) -> None:
        super().__init__(content, limits)
        image, is_core = self._image, content[14] == _CORE_HEADER
        bits = content[24 if is_core else 28]
        self._is_ramp = image.mode == "L"  # each index is its own gray
        if (image.mode, bits) in (("1", 4), ("1", 8), ("L", 1), ("L", 4)):
            ramp = np.arange(256, dtype=np.uint8).repeat(3).tobytes()
            image.palette = ImagePalette.raw("RGB", ramp if self._is_ramp else _BLACK_AND_WHITE)
            image._mode, (tile,) = "P", image.tile
            assert isinstance(tile.args, tuple)
            image.tile = [tile._replace(args=(_RAW_MODES[bits], *tile.args[1:]))]

    def read(self, index: int) -> Stored:
        stored = super().read(index)
        return stored._replace(palette=None) if self._is_ramp else stored
