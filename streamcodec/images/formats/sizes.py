"""The check that every reader makes before it allocates pixels."""

from streamcodec.container.header import Header
from streamcodec.container.limits import Limits
from streamcodec.errors import ImageError


def check_size(width: int, height: int, limits: Limits | None = None) -> None:
    if width < 1 or height < 1:
        raise ImageError(f"the image is empty: {width}x{height} pixels")
    if limits:
        limits.check(Header(width, height, mode="cutset"))
