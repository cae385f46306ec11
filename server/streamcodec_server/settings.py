"""What an operator can set, and the error for a server that cannot start."""

from dataclasses import dataclass
from ssl import SSLContext

from streamcodec import LimitError, Limits, OptionError, StreamcodecError
from streamcodec.container.header import COLOUR_MODES, MODES, VERSION, newest_format
from streamcodec.images.binarize import Binarizer
from streamcodec.options import check_choice, check_count

SERVED_MODES = ("auto", "exact", *MODES)
_ASKED_MODES = ("exact", "view")


class ServerError(StreamcodecError):
    """The server cannot start as it was asked to."""


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The keyword arguments of `Server`, which docs/serving.md explains."""

    host: str = "127.0.0.1"
    port: int = 8765  # 0 takes any free one
    tls: SSLContext | None = None
    allowed_origins: tuple[str, ...] = ()
    binarize: Binarizer | None = None
    mode: str = "auto"
    format: int | None = None  # the highest version to encode in; None for the newest
    limits: Limits = Limits()  # noqa: RUF009, it is frozen
    max_connections: int = 4096
    max_requests: int = 64  # under way on one connection
    max_message_bytes: int = 8192
    max_encodes: int = 2
    max_file_bytes: int = 1_000_000_000
    cache_bytes: int = 256_000_000
    stall_timeout: float = 60  # seconds

    def __post_init__(self) -> None:
        check_choice("mode", self.mode, SERVED_MODES)
        check_count("format", self.format, least=1, most=VERSION)
        if not self.can_encode(self.format or VERSION):
            raise OptionError(f"format {self.format} has no {self.mode} mode; leave out either")

    @property
    def highest_format(self) -> int:
        """The last version that changes its streams. Clients that read more all share those."""
        return self.highest_format_of(self.mode)

    def highest_format_of(self, mode: str) -> int:
        return min(self.format or VERSION, 3 if mode in (*COLOUR_MODES, *_ASKED_MODES) else 2)

    def can_encode(self, max_format: int) -> bool:
        """Whether the mode exists in a version of the format up to `max_format`."""
        is_free = self.mode in ("auto", "exact")
        return is_free or newest_format(self.mode, "default", max_format) is not None

    def mode_for(self, asked: str | None, max_format: int) -> str:
        """A client may ask for a mode in place of "auto". One of an earlier release gets "auto"."""
        if self.mode not in ("auto", "exact"):
            return self.mode
        is_possible = min(self.format or VERSION, max_format) > 2 and not self.binarize
        wanted = asked if self.mode == "auto" and asked in _ASKED_MODES else self.mode
        return wanted if is_possible else "auto"

    def check_file_size(self, size: int) -> None:
        if size > self.max_file_bytes:
            raise LimitError(
                f"the file is over the server's limit of {self.max_file_bytes:,} bytes"
            )
