"""What a stream may ask of a decoder. Its size is checked before anything is allocated."""

from dataclasses import dataclass
from math import inf

from streamcodec.container.header import Header
from streamcodec.container.work import MAX_WORK
from streamcodec.errors import LimitError

_BYTES_A_PIXEL = 4  # wider labels reach the limit sooner


@dataclass(frozen=True)
class Limits:
    """The largest image to accept. The default leaves room for an A0 sheet at 600 dpi.

    `max_work` is what each byte of a tile may ask of a decoder, in about the time of one pixel.
    `max_seconds` bounds the estimated time to decode each 10 KB of a stream or a book.
    """

    max_pixels: int = 600_000_000
    max_tiles: int = 16_384
    max_pages: int = 100_000
    max_work: int = MAX_WORK
    max_seconds: float = inf

    @classmethod
    def strict(cls) -> "Limits":
        """Limits for streams from strangers: 10 KB take at most 5 seconds and 1 GB to decode."""
        return cls(max_pixels=50_000_000, max_tiles=256, max_pages=10_000, max_seconds=4.5)

    def check_pages(self, pages: int) -> None:
        """Raise `LimitError` if a book of so many pages is too long."""
        if pages > self.max_pages:
            raise LimitError(
                f"a book of {pages:,} pages is over the limit of {self.max_pages:,}; "
                "raise max_pages if you trust it"
            )

    def check(self, header: Header) -> None:
        """Raise `LimitError` if the image that `header` describes is too large."""
        if header.width * header.height > self.max_pixels:
            raise LimitError(
                f"an image of {header.width}x{header.height} pixels is over the limit of "
                f"{self.max_pixels:,}; raise max_pixels if you trust it"
            )
        size = header.width * header.height * (header.legend.pixel_bytes if header.legend else 1)
        if size > (most := _BYTES_A_PIXEL * max(self.max_pixels, Limits.max_pixels)):
            raise LimitError(
                f"an image of {size:,} bytes is over the limit of {most:,}; raise max_pixels, "
                f"which allows {_BYTES_A_PIXEL} bytes a pixel, if you trust it"
            )
        if len(header.tiling) > self.max_tiles:
            raise LimitError(
                f"an image of {len(header.tiling):,} tiles is over the limit of "
                f"{self.max_tiles:,}; raise max_tiles if you trust it"
            )


DEFAULT_LIMITS = Limits()
