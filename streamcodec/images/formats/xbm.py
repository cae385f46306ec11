"""X bitmaps, which are C source: X11's arrays of bytes, and X10's of 16-bit words."""

import re

import numpy as np

from streamcodec.container.limits import Limits
from streamcodec.errors import ImageError
from streamcodec.images.formats.sizes import check_size
from streamcodec.images.stored import Stored

_COMMENT = re.compile(rb"/\*.*?(?:\*/|\Z)|//[^\r\n]*", re.DOTALL)
_SIDE = re.compile(rb"define\s+\S*?(width|height)\s+(\d+)")


class Reader:
    """Each array of the source is a page, as an icon and its mask often share a file."""

    def __init__(self, content: bytes, limits: Limits) -> None:
        *arrays, rest = _COMMENT.sub(b" ", content).split(b"}")
        self._arrays, self._limits = [text for text in (*arrays, rest) if b"{" in text], limits
        if not self._arrays:
            raise ImageError("this is C source without the array of an XBM image")

    def __len__(self) -> int:
        return len(self._arrays)

    def read(self, index: int) -> Stored:
        heads = b" ".join(text.partition(b"{")[0] for text in self._arrays[: index + 1])
        sides = dict(_SIDE.findall(heads))
        if len(sides) < 2:
            raise ImageError("the XBM file does not define a width and a height")
        width, height = int(sides[b"width"]), int(sides[b"height"])
        check_size(width, height, self._limits)
        head, _, body = self._arrays[index].partition(b"{")
        bits = 16 if re.search(rb"\bshort\b", head) else 8
        count = -(-width // bits) * height
        words = [_number(word) % 2**bits for word in re.findall(rb"-?\b\d\w*", body)[:count]]
        if len(words) < count:
            raise ImageError(f"the XBM file is cut short: it has {len(words)} of {count} numbers")
        rows = np.array(words, f"<u{bits // 8}").view(np.uint8).reshape(height, -1)
        return Stored(np.unpackbits(rows, axis=1, count=width, bitorder="little") == 0)


def _number(word: bytes) -> int:
    word = word.lower().rstrip(b"ul")
    return int(word, 16 if b"x" in word else 8 if word.startswith(b"0") else 10)
