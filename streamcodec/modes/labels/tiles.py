"""A tile's payloads: the four levels of the walk, or else its first lattices and its plain rows."""

from streamcodec.container.header import Header
from streamcodec.container.legend import Legend
from streamcodec.container.parser import Piece, check_ending
from streamcodec.container.tiles import Region
from streamcodec.images import Picture
from streamcodec.kernels import Array
from streamcodec.modes.labels.coders import StageDecoder, StageEncoder
from streamcodec.modes.labels.keys import put_values
from streamcodec.modes.labels.plain import RowReader, write_rows
from streamcodec.modes.labels.preview import draw_keys
from streamcodec.modes.labels.sketch import FINEST_SPACING
from streamcodec.modes.labels.stages import BLOCK_SIZE, StagePlan, plan_stages


def _plain_plan(width: int, height: int) -> StagePlan:
    """The rows code these points again, so they are few: 32 along a side, or 32 apart."""
    spacing = 1 << ((max(width, height) - 1) // 32).bit_length()
    return plan_stages(width, height, min(max(spacing, BLOCK_SIZE), FINEST_SPACING))


def default_levels(keys: Array, legend: Legend, palette: Array | None) -> list[bytes] | None:
    """The default preset's payloads, or None if one would be larger than the keys themselves."""
    height, width = keys.shape
    return StageEncoder(plan_stages(width, height), keys, legend, palette).levels(
        keys.nbytes + 2048
    )


def plain_levels(keys: Array, legend: Legend, palette: Array | None) -> list[bytes]:
    """The plain preset's payloads."""
    plan = _plain_plan(keys.shape[1], keys.shape[0])
    step = plan.stages[-1].spacing
    points = StageEncoder(plan, keys[::step, ::step].copy(), legend, palette)
    return [*points.all_levels(), write_rows(keys, legend)]


class TileDecoder:
    """Decodes one tile as its bytes arrive."""

    def __init__(self, header: Header, legend: Legend, width: int, height: int) -> None:
        is_plain = header.preset == "plain"
        plan = _plain_plan(width, height) if is_plain else plan_stages(width, height)
        self._legend, self._region = legend, Region(0, 0, width, height)
        self._decoder = StageDecoder(plan, legend)
        self._last_level = len(plan.level_ends) + is_plain - 1
        self._rows = RowReader(legend, width, height) if is_plain else None

    @property
    def reached(self) -> int:
        """All rows, once a lattice is whole that is as fine as any sketch; and none until then."""
        tile = self._decoder.tile
        is_done = tile.walk.stage > 0 and tile.stages[tile.walk.stage - 1].spacing <= FINEST_SPACING
        return self._region.height * bool(is_done)

    def feed(self, piece: Piece) -> None:
        """Decode all that the bytes so far determine."""
        check_ending(piece, self._last_level)
        if self._rows and piece.level:
            self._rows.feed(piece.data, piece.ends_payload)
        else:
            self._decoder.feed(piece.level, piece.data, piece.ends_payload, piece.work_budget)

    def render(self, picture: Picture, smooth: bool, changes_only: bool) -> None:
        """Draw all of the tile."""
        _, _, width, height = self._region
        exact = 0
        if self._rows:
            exact = len(keys := self._rows.keys())
            put_values(picture[:exact], keys, self._legend)
        if exact < height:
            keys = draw_keys(self._decoder.tile, Region(0, exact, width, height - exact), smooth)
            put_values(picture[exact:], keys, self._legend)

    def colours(self) -> dict[int, int]:
        """The palette's colours that have arrived."""
        return self._decoder.colours()
