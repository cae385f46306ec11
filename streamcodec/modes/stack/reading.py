"""Reads the slices of a whole group in any order, and decodes none of them twice."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from streamcodec.container.group import shown_slice, slices_in
from streamcodec.container.header import STACK, Header
from streamcodec.container.legend import Legend
from streamcodec.container.limits import DEFAULT_LIMITS, Limits
from streamcodec.container.parser import Bytes, Parser, Piece, check_ending
from streamcodec.container.tiles import Region
from streamcodec.errors import StreamError, TruncatedError
from streamcodec.images.colours import as_palette
from streamcodec.kernels import Array
from streamcodec.modes import new_picture
from streamcodec.modes.labels import check_header as check_label_header
from streamcodec.modes.labels.coders import known_colours
from streamcodec.modes.labels.keys import put_values
from streamcodec.modes.stack.arms import Arm, levels_of
from streamcodec.parallel import map_tiles


def check_header(header: Header) -> None:
    """Raise `StreamError` if no encoder could have written `header`."""
    check_label_header(replace(header, parameter=0))
    if (index := shown_slice(header)) >= (count := slices_in(header)):
        raise StreamError(f"the header shows slice {index} of a group of {count}")


class _TileReader:
    """One tile of every slice."""

    def __init__(self, legend: Legend, region: Region, levels: list[range]) -> None:
        self.region, self._legend, self._levels = region, legend, levels
        self.payloads: list[Piece] = []
        self._arms: dict[int, Arm] = {}
        self._kept: dict[int, Array] = {}

    def read_into(self, out: Array, places: dict[int, list[int]], keeps: bool) -> None:
        """Write each slice that `places` has into those rows of `out`."""
        for index, keys in self._slices(set(places), keeps):
            for place in places[index]:
                put_values(out[place][self.region.slices], keys, self._legend)

    def colours(self) -> dict[int, int]:
        """The palette, which comes with the key slice."""
        list(self._slices(set(self._levels[0]), True))
        return known_colours(self._arms[0].tile.walk)

    def _slices(self, wanted: set[int], keeps: bool) -> Iterator[tuple[int, Array]]:
        """The keys of some slices, each of which may be overwritten by the next."""
        yield from ((index, self._kept[index]) for index in wanted & self._kept.keys())
        wanted -= self._kept.keys()
        try:
            for level, indices in enumerate(self._levels):
                while wanted.intersection(indices) or (wanted and 0 not in self._arms):
                    index, keys = self._next_slice(level)
                    if keeps:
                        self._kept[index] = keys.copy()
                    if index in wanted:
                        wanted.remove(index)
                        yield index, keys
        finally:
            if wanted or not keeps:  # the arms have gone past slices that are not kept
                self._arms, self._kept = {}, {}

    def _next_slice(self, level: int) -> tuple[int, Array]:
        indices = self._levels[level]
        if (arm := self._arms.get(level)) is None:
            if level:
                is_only = len(self._arms) == len(self._levels) - 1
                arm = self._arms[0].branch(indices, is_only)
            else:
                arm = Arm.of_key(self._legend, self.region.width, self.region.height, indices)
            arm.feed(self.payloads[level].data, True, self.payloads[level].work_budget)
            self._arms[level] = arm
        arm.advance()
        return indices[arm.done - 1], arm.keys


class GroupReader:
    """The slices of a group that is whole and intact. One thread may use it at a time."""

    def __init__(
        self, data: Bytes, limits: Limits = DEFAULT_LIMITS, threads: int | None = 1
    ) -> None:
        parser = Parser(limits)
        pieces = [event for event in parser.feed(data) if isinstance(event, Piece)]
        self.header = header = parser.require_header()
        if header.legend is None or header.preset != STACK:
            raise StreamError("the stream is no group of slices")
        check_header(header)
        if not parser.complete:
            raise TruncatedError(f"the group is cut after {parser.received:,} bytes")
        levels, self._threads = levels_of(len(self)), threads
        self._tiles = [_TileReader(header.legend, region, levels) for region in header.tiling]
        for piece in pieces:
            check_ending(piece, len(levels) - 1)
            self._tiles[piece.tile].payloads.append(piece)

    def __len__(self) -> int:
        return slices_in(self.header)

    @property
    def palette(self) -> Array | None:
        """The palette as rows of R, G, B and A, if the group has one."""
        assert self.header.legend
        size = self.header.legend.colours
        return as_palette(self._tiles[0].colours(), size) if size else None

    def read(self, index: int) -> Array:
        """One slice, in a new array."""
        picture = new_picture(self.header, self.header.width, self.header.height)
        self.read_into(picture[np.newaxis], [index])
        return picture

    def read_into(self, out: Array, indices: Iterable[int]) -> None:
        """Make `out[i]` slice `indices[i]`. Slices are kept for later, unless all are asked for."""
        places: dict[int, list[int]] = {}
        for place, index in enumerate(indices):
            places.setdefault(range(len(self))[index], []).append(place)
        keeps = len(places) < len(self) or len(self) == 1
        map_tiles(lambda tile: tile.read_into(out, places, keeps), self._tiles, self._threads)
