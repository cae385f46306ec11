"""Every error that streamcodec raises on purpose."""


class StreamcodecError(Exception):
    """The base of all deliberate errors."""


class ImageError(StreamcodecError, ValueError):
    """The input is not an image that can be encoded."""


class OptionError(StreamcodecError, ValueError):
    """An argument is out of range, or makes no sense beside another."""


class StreamError(StreamcodecError, ValueError):
    """The bytes are not a stream that can be decoded."""


class TruncatedError(StreamError):
    """The bytes end inside the header, so there is no picture yet."""


class UnsupportedError(StreamError):
    """The stream names a format version, mode or model that this release does not know."""


class LimitError(StreamError):
    """The image is larger, or asks for more work, than the `Limits` in force allow."""


class DamagedError(StreamError):
    """A check failed. The first `intact_levels` levels can still be decoded."""

    def __init__(self, message: str, intact_levels: int = 0) -> None:
        super().__init__(message)
        self.intact_levels = intact_levels
