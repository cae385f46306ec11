"""The order of numbered files."""

import re
from collections.abc import Sequence
from pathlib import Path


def natural_order(names: Sequence[str]) -> list[str]:
    """Sort by name, so that page-2 comes before page-10."""
    return sorted(names, key=lambda name: (natural_key(name), name))


def natural_key(name: str) -> tuple[str | int, ...]:
    """Words and numbers by turns, beginning with a word that may be empty."""
    parts = re.split(r"([0-9]+)", name.removesuffix(Path(name).suffix).casefold())
    return tuple(int(part) if place % 2 else part for place, part in enumerate(parts))
