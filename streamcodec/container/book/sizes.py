"""The part that gives the size of every page, so that a reader can lay out pages it has not got."""

from collections.abc import Iterable
from itertools import groupby
from typing import NamedTuple

from streamcodec.container.book.head import PartKind, read_numbers
from streamcodec.container.book.parts import PackedPart, StoredPart, pack_part
from streamcodec.container.header import pack_number
from streamcodec.errors import StreamError

_DPI_UNITS, _RUN_FIELDS = 100, 5
_RUNS_AN_ITEM = 1 << 16


class PageSize(NamedTuple):
    """As a page's header has it. A page without a header has no pixels."""

    width: int = 0
    height: int = 0
    dpi: tuple[float, float] | None = None


def pack_sizes(sizes: Iterable[PageSize]) -> PackedPart:
    runs = []
    for (width, height, dpi), equals in groupby(sizes):
        across, down = (round(each * _DPI_UNITS) for each in dpi or (0, 0))
        runs.append(b"".join(map(pack_number, (len([*equals]), width, height, across, down))))
    starts = range(0, len(runs), _RUNS_AN_ITEM)
    return pack_part(PartKind.SIZES, (b"".join(runs[at : at + _RUNS_AN_ITEM]) for at in starts))


def read_sizes(part: StoredPart, pages: int) -> list[PageSize]:
    sizes: list[PageSize] = []
    misfit = StreamError("the book's list of sizes does not fit its pages")
    for item in part:
        try:
            for count, width, height, *dpi in zip(*[read_numbers(item)] * _RUN_FIELDS, strict=True):
                if not 0 < count <= pages - len(sizes):
                    raise misfit
                across, down = (each / _DPI_UNITS for each in dpi)
                sizes += [PageSize(width, height, (across, down) if all(dpi) else None)] * count
        except ValueError:
            raise misfit from None
    if len(sizes) < pages:
        raise misfit
    return sizes
