"""The encoder's options, and the checks on them that hold in every mode."""

from collections.abc import Collection
from dataclasses import dataclass, fields
from numbers import Integral, Real
from typing import cast

from streamcodec.container.header import MAX_DPI, MODES, VERSION
from streamcodec.container.tiles import TILE_SIZES
from streamcodec.errors import OptionError

MODE_CHOICES = ("auto", "exact", *MODES)
DECISIONS = ("errors", "components")
_IN_EVERY_MODE = ("mode", "threads", "preset", "tile_size", "dpi", "format")
_BUILTIN_TYPES = frozenset({int, bool, float, str, type(None)})


@dataclass(frozen=True)
class Options:
    """The keyword arguments of `encode` and `Encoder`, which docs/api.md explains."""

    mode: str = "auto"
    threshold: float = 0.0
    max_bytes: int | None = None
    keep_topology: bool = False
    max_error: int = 0
    threads: int | None = None
    preset: str = "default"
    block_size: int | None = None
    tile_size: int | None = None
    dpi: tuple[float, float] | None = None
    presmooth: bool | None = None
    decision: str = DECISIONS[0]
    pooled: bool = False
    format: int | None = None  # the highest version to use; None for the newest

    def __post_init__(self) -> None:
        object.__setattr__(self, "mode", checked_mode(self.mode))
        if not _is_between(self.threshold, 0, 1):
            raise OptionError(f"threshold must be from 0 to 1, not {self.threshold!r}")
        check_count("max_bytes", self.max_bytes, least=0)
        check_choice("decision", self.decision, DECISIONS)
        check_count("max_error", self.max_error, least=0, most=255)
        check_count("threads", self.threads, least=1)
        check_count("format", self.format, least=1, most=VERSION)
        check_count("block_size", self.block_size, least=1, most=32)
        if self.tile_size is not None and not (
            isinstance(self.tile_size, Integral) and self.tile_size in TILE_SIZES
        ):
            raise OptionError(
                f"tile_size must be a multiple of {TILE_SIZES.step} up to {TILE_SIZES[-1]}, "
                f"not {self.tile_size!r}"
            )
        if self.dpi is not None and not (
            isinstance(self.dpi, tuple | list)
            and len(self.dpi) == 2
            and all(_is_between(value, 0.01, MAX_DPI) for value in self.dpi)
        ):
            raise OptionError(
                f"dpi must be two numbers (across, down) from 0.01 to {MAX_DPI}, not {self.dpi!r}"
            )
        for name, value in vars(self).items():
            if type(value) not in _BUILTIN_TYPES and isinstance(value, Integral):
                object.__setattr__(self, name, int(value))  # numpy's integers overflow

    @property
    def highest_format(self) -> int:
        """The highest version of the format that the stream may have."""
        return self.format or VERSION

    def mode_specific(self) -> list[str]:
        """The names of the options that are set, and that not every mode takes."""
        return [name for name, default in _MODE_SPECIFIC.items() if getattr(self, name) != default]

    def allow_only(self, names: Collection[str], user: str) -> None:
        """Refuse any option beyond `names` that is set, since `user` would ignore it."""
        for name in self.mode_specific():
            if name not in names:
                raise OptionError(f"{name} does not apply to {user}")


_MODE_SPECIFIC = {
    each.name: each.default for each in fields(Options) if each.name not in _IN_EVERY_MODE
}


def checked_mode(mode: str) -> str:
    """The name of a mode that may be asked for. "color" is another spelling of "colour"."""
    mode = "colour" if mode == "color" else mode
    check_choice("mode", mode, MODE_CHOICES)
    return mode


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    """Refuse a value that is not among `choices`."""
    if value not in choices:
        raise OptionError(f"{name} must be one of {', '.join(choices)}, not {value!r}")


def check_count(name: str, value: object, least: int, most: int | None = None) -> None:
    """Refuse a value that is neither None nor a whole number within the bounds."""
    if value is None:
        return
    is_whole = isinstance(value, int | Integral) and not isinstance(value, bool)
    if not (is_whole and least <= (number := int(cast(int, value))) <= (most or number)):
        bounds = f"from {least} to {most}" if most else f"of at least {least}"
        raise OptionError(f"{name} must be a whole number {bounds}, not {value!r}")


def _is_between(value: object, least: float, most: float) -> bool:
    return isinstance(value, float | Real) and least <= float(value) <= most
