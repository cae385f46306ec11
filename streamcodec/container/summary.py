"""What can be learned from a stream, and cut off it, without decoding a pixel."""

from dataclasses import dataclass
from typing import Literal

from streamcodec.container.header import Header
from streamcodec.container.limits import DEFAULT_LIMITS, Limits
from streamcodec.container.parser import Bytes, LevelEnd, Parser
from streamcodec.errors import OptionError
from streamcodec.options import check_count


@dataclass(frozen=True, kw_only=True)
class Info(Header):
    """A stream's header, and how much of the stream is there."""

    size: int
    header_size: int
    levels: tuple[LevelEnd, ...]  # the whole ones only
    complete: bool

    @property
    def ending(self) -> Literal["exact", "lossy", "cut"]:
        """Whether the last picture is the original, a chosen approximation, or a preview."""
        if not self.complete:
            return "cut"
        return "lossy" if self.lossy else "exact"


def info(data: Bytes, *, limits: Limits = DEFAULT_LIMITS) -> Info:
    """Describe a whole or cut stream, after checking every packet of it."""
    parser = _parse(data, None, limits)
    return Info(
        **vars(parser.require_header()),
        size=parser.received,
        header_size=parser.header_size,
        levels=tuple(parser.levels),
        complete=parser.complete,
    )


def truncate(
    data: Bytes,
    level: int | None = None,
    max_bytes: int | None = None,
    *,
    limits: Limits = DEFAULT_LIMITS,
) -> bytes:
    """Cut a stream after `level` or at `max_bytes`, whichever comes first.

    Only the part that is kept is checked, so this also rescues the start of a damaged stream.
    """
    check_count("level", level, least=0)
    check_count("max_bytes", max_bytes, least=0)
    whole = Parser(limits)
    next(whole.feed(data), None)
    whole.require_header()
    if max_bytes is not None and max_bytes < whole.header_size:
        raise OptionError(
            f"{max_bytes} bytes hold no picture: the header alone takes {whole.header_size}"
        )
    kept = bytes(data)[:max_bytes]
    levels = _parse(kept, level, limits).levels
    return kept[: levels[level].end] if level is not None and level < len(levels) else kept


def _parse(data: Bytes, last_level: int | None, limits: Limits) -> Parser:
    parser = Parser(limits)
    for event in parser.feed(data):
        if isinstance(event, LevelEnd) and event.level == last_level:
            break
    return parser
