"""PNG, whose samples Pillow widens or narrows to 8 bits. Here they get their own depth back."""

import numpy as np

from streamcodec.container.limits import Limits
from streamcodec.images import Picture
from streamcodec.images.formats import frames
from streamcodec.images.formats.pillow import raw_mode
from streamcodec.images.stored import Stored

_SHALLOW = {"L;2": 3, "L;4": 15}  # the highest value of each layout
_DEEP = ("LA;16B", "RGB;16B", "RGBA;16B")


class Reader(frames.Reader):
    def __init__(self, content: bytes, limits: Limits) -> None:
        super().__init__(content, limits)
        self._content, self._layout = content, raw_mode(self._image)

    def read(self, index: int) -> Stored:
        stored = super().read(index)
        if maximum := _SHALLOW.get(self._layout):
            step, key = 255 // maximum, stored.transparent
            key = key // step if isinstance(key, int) and key > maximum else key
            return stored._replace(values=stored.values // step, maximum=maximum, transparent=key)
        if self._layout not in _DEEP:
            return stored
        if len(self) > 1:
            return stored._replace(warning="8 of each colour's 16 bits were read in this animation")
        if self._layout == "LA;16B":
            values = self._unpacked_as("RGBA").view(">u2").astype(np.uint16)
        else:
            low_bytes = self._unpacked_as(self._layout.replace("16B", "16L"))
            values = stored.values.astype(np.uint16) << 8 | low_bytes
        return stored._replace(values=values, warning=None)

    def _unpacked_as(self, layout: str) -> Picture:
        """Decode again, and take other bytes of each pixel."""
        image = frames.open_image(self._content)
        image.tile = [tile._replace(args=layout) for tile in image.tile]
        return np.asarray(image)
