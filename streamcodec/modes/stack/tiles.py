"""One tile of one slice, as its group's bytes arrive."""

from streamcodec.container.group import shown_slice, slices_in
from streamcodec.container.header import Header
from streamcodec.container.legend import Legend
from streamcodec.container.parser import Piece, check_ending
from streamcodec.container.tiles import Region
from streamcodec.images import Picture
from streamcodec.kernels import Array
from streamcodec.modes.labels.coders import known_colours
from streamcodec.modes.labels.keys import put_values
from streamcodec.modes.labels.preview import draw_keys
from streamcodec.modes.stack.arms import Arm, layer_of, levels_of
from streamcodec.modes.stack.state import MOVES, NEAR, OPENING


class TileDecoder:
    """Decodes the key slice and then one arm, up to the slice that the header names."""

    def __init__(self, header: Header, legend: Legend, width: int, height: int) -> None:
        levels, index = levels_of(slices_in(header)), shown_slice(header)
        self._legend, self._region = legend, Region(0, 0, width, height)
        self._last_level = len(levels) - 1
        self._level = next(level for level, indices in enumerate(levels) if index in indices)
        self._indices = levels[self._level][: levels[self._level].index(index) + 1]
        self._arm, self._fed = Arm.of_key(legend, width, height, levels[0]), 0

    def feed(self, piece: Piece) -> None:
        """Decode all that the bytes so far determine."""
        check_ending(piece, self._last_level)
        if piece.level not in (0, self._level):
            return
        if piece.level > self._fed:
            self._arm, self._fed = self._arm.branch(self._indices, is_only=True), piece.level
        arm = self._arm
        arm.feed(piece.data, piece.ends_payload, piece.work_budget)
        while arm.done < len(arm.indices) and arm.advance():
            pass

    def render(self, picture: Picture, smooth: bool, changes_only: bool) -> None:
        """Draw all of the tile."""
        put_values(picture, self._keys(smooth), self._legend)

    def _keys(self, smooth: bool) -> Array:
        """The latest slice. Until its grid is whole, its guide is the better picture of it."""
        tile = self._arm.tile
        state = tile.predictor.state
        if state.age and state.phase in (OPENING, MOVES):
            return self._arm.keys
        if state.age and tile.walk.stage <= len(tile.stages) - 5:
            return layer_of(tile, NEAR)
        own = tile._replace(planes=tile.planes[: tile.predictor.layer_size])
        return draw_keys(own, self._region, smooth)

    def colours(self) -> dict[int, int]:
        """The palette's colours that have arrived."""
        return known_colours(self._arm.tile.walk)
