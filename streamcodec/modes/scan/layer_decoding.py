"""The decoder of a tile's layers, which make the levels up to its reading copy."""

import numpy as np

from streamcodec.container.header import Header
from streamcodec.container.parser import Piece
from streamcodec.container.work import UNLIMITED, WorkBudget
from streamcodec.errors import StreamError
from streamcodec.images import Picture
from streamcodec.kernels import Array
from streamcodec.modes import text
from streamcodec.modes.colour.coders import PictureDecoder
from streamcodec.modes.colour.schedule import Shape
from streamcodec.modes.scan.blend import HARD_EDGES, opacities, row_patterns
from streamcodec.modes.scan.layers import Layer, TileLayers, compose
from streamcodec.modes.scan.schedule import GLYPH_LEVEL, Segment, plan_segments
from streamcodec.modes.scan.segments import SegmentParser
from streamcodec.modes.scan.tile_header import LayerPlan, ScanTileHeader

_MASK_WORK_A_UNIT = 4  # text mode's work takes so much less time than that of a picture


class _LayerDecoder:
    """Decodes one layer, and keeps its picture until more bytes come."""

    def __init__(self, plan: LayerPlan, tile: Shape) -> None:
        self._reduction, self._size = plan.reduction, tile[:2]
        self._coder = PictureDecoder(
            plan.shape(tile), plan.rounds(tile), has_palettes=plan.has_palettes(tile)
        )
        self._enlarged: Picture | None = None

    def feed(self, number: int, data: bytes, is_whole: bool) -> None:
        self._coder.feed(number, data, is_whole)
        self._enlarged = None

    def layer(self) -> Layer:
        return Layer(self._coder.picture(), self._reduction)

    def enlarged(self) -> Picture:
        if self._enlarged is None:
            self._enlarged = self.layer().enlarged(*self._size)
        return self._enlarged


class LayersDecoder:
    """Takes a tile's pieces from the end of its header to the end of its reading copy."""

    def __init__(self, header: ScanTileHeader, shape: Shape) -> None:
        self._header, self._shape = header, shape
        height, width, _ = shape
        self._layers = {plan.name: _LayerDecoder(plan, shape) for plan in header.layers}
        self._mask = text.tile_decoder(Header(width, height, "text"), width, height)
        self._parsers = [SegmentParser(each) for each in plan_segments(header.mask_levels)]
        self._blend, self._has_layout = b"", False
        self._mask_budget: WorkBudget = UNLIMITED

    def feed(self, piece: Piece) -> None:
        """Decode all that the bytes so far determine."""
        if piece.level == GLYPH_LEVEL:
            ceiling = _MASK_WORK_A_UNIT * piece.work_budget.ceiling
            self._mask_budget = piece.work_budget._replace(ceiling=ceiling)
        for segment, data, is_whole in self._parsers[piece.level].feed(
            piece.data, piece.ends_payload
        ):
            self._take(segment, data, is_whole)

    def render(self, picture: Picture, smooth: bool, changes_only: bool) -> None:
        """Draw all of the tile."""
        paper, ink = self._layers["paper"].enlarged(), self._layers["ink"].enlarged()
        picture[:] = compose(paper, ink, self._opacities(smooth))

    def layers(self) -> TileLayers:
        """The layers so far."""
        ink, paper = self._layers["ink"].layer(), self._layers["paper"].layer()
        return TileLayers(paper, ink, self._mask_picture(True), self._opacities(True))

    def _take(self, segment: Segment, data: bytes, is_whole: bool) -> None:
        part, number = segment
        if part == "mask":
            is_last = is_whole and number == self._header.mask_levels - 1
            self._mask.feed(Piece(number, 0, data, is_whole, is_last, self._mask_budget))
        elif part == "blend":
            self._blend += data[: HARD_EDGES.size + 1]
            if is_whole and len(self._blend) != HARD_EDGES.size:
                raise StreamError(f"the blend of a tile does not have {HARD_EDGES.size} weights")
        else:
            self._layers[part].feed(number, data, is_whole)
            self._has_layout |= part == "layout" and is_whole

    def _mask_picture(self, smooth: bool) -> Picture:
        is_paper = np.empty(self._shape[:2], bool)
        self._mask.render(is_paper, smooth, False)
        return np.logical_not(is_paper, is_paper)

    def _opacities(self, smooth: bool) -> Array:
        """The mask's own down to the row that it has reached, and below that the layout's."""
        if reached := self._mask.reached:
            weights = np.frombuffer(self._blend, np.int8).reshape(HARD_EDGES.shape)
            result = opacities(row_patterns(self._mask_picture(smooth)), weights)
        else:
            result = np.zeros(self._shape[:2], np.int16)
        if reached < len(result) and self._has_layout:
            result[reached:] = self._layers["layout"].enlarged()[reached:, :, 0]
        return result
