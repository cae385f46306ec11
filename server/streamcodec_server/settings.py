"""What an operator can set, and the error for a server that cannot start."""

from dataclasses import dataclass
from ssl import SSLContext

from streamcodec import Limits, OptionError, StreamcodecError
from streamcodec.container.header import COLOUR_MODES, MODES, VERSION, newest_format
from streamcodec.images.binarize import Binarizer
from streamcodec.options import check_choice, check_count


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
        check_choice("mode", self.mode, ("auto", *MODES))
        check_count("format", self.format, least=1, most=VERSION)
        if not self.can_encode(self.format or VERSION):
            raise OptionError(f"format {self.format} has no {self.mode} mode; leave out either")

    @property
    def highest_format(self) -> int:
        """The last version that changes its streams. Clients that read more all share those."""
        return min(self.format or VERSION, 3 if self.mode in COLOUR_MODES else 2)

    def can_encode(self, max_format: int) -> bool:
        """Whether the mode exists in a version of the format up to `max_format`."""
        return self.mode == "auto" or newest_format(self.mode, "default", max_format) is not None
