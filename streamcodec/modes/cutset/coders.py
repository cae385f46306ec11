"""The Python side of a tile: its buffers, and the calls that drive the kernels over it."""

from collections import deque
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided

from streamcodec.container.header import Header
from streamcodec.container.packets import Payload
from streamcodec.container.parser import Piece
from streamcodec.container.tiles import Region
from streamcodec.container.work import BOUNDLESS, Padder
from streamcodec.entropy.payload import PayloadBuffer, capacity_for
from streamcodec.errors import StreamError
from streamcodec.images import Picture
from streamcodec.kernels import Array
from streamcodec.kernels.records import new_record
from streamcodec.modes.cutset.grid import (
    MARGIN,
    OPEN,
    WANTED,
    CutsetTile,
    CutsetWalk,
    Outline,
    lay_out_grids,
)
from streamcodec.modes.cutset.models.first_order import new_first_order
from streamcodec.modes.cutset.models.version1.model import new_version_1
from streamcodec.modes.cutset.models.version2.model import new_version_2
from streamcodec.modes.cutset.models.version2.weights import PreparedWeights, shipped
from streamcodec.modes.cutset.presets import POOLED, PRESETS
from streamcodec.modes.cutset.smoothing.passes import OutputPlane, smooth_rows
from streamcodec.modes.cutset.walk.choices import in_millionths
from streamcodec.modes.cutset.walk.learning import MIN_PASSES
from streamcodec.modes.cutset.walk.levels import walk_level
from streamcodec.modes.cutset.walk.opening import SIZE_4_GUESSES
from streamcodec.sketch import Sketch, SketchDecoder, is_white_ink
from streamcodec.sketch.drawing import CHUNK, draw_ink

_REPAINT_REACH = 32  # no window of the smoother sees further
_NO_COSTS = np.zeros(0, np.float32)
_NO_RD_THRESHOLDS = np.zeros(0, np.int16)
ALL_SIZES = 32 + 16 + 8 + 4 + 2


class Policy(NamedTuple):
    """How an encoder chooses its splits. The defaults are lossless."""

    threshold: float = 0.0  # split a block of which more than this share is wrong
    implied_sizes: int = ALL_SIZES  # the sum of the sizes whose mixed blocks are all split
    forced: Array | None = None  # also split the blocks marked here, laid out as the states
    by_components: bool = False
    # With these, a split bit or a fine pixel is flipped if it would cost more than it is worth.
    rd_thresholds: Array | None = None
    pixel_rd_threshold: int = 0


def _new_model(header: Header, pixels: int, encoding: bool, weights: PreparedWeights | None) -> Any:
    if header.format > 1:
        return new_version_2(weights or shipped(), pixels, encoding)
    if PRESETS[header.preset].trained:
        return new_version_1(pixels, encoding)
    return new_first_order(encoding)


class CutsetTileCoder:
    """What the encoder and the decoder of a tile share: the walk's state, and drawing it."""

    def __init__(
        self,
        header: Header,
        width: int,
        height: int,
        encoding: bool,
        weights: PreparedWeights | None,
    ) -> None:
        self.preset = preset = PRESETS[header.preset]
        self._width, self._height, self._block_size = width, height, header.block_size
        self._stride = -(-width // MARGIN) * MARGIN + 3 * MARGIN  # room for whole vectors
        walk = new_record(CutsetWalk)
        walk.width, walk.height, walk.stride = width, height, self._stride
        walk.block_size, walk.lossy, walk.level = header.block_size, header.lossy, -1
        walk.trained, walk.progressive = preset.trained, preset.progressive
        walk.connections, walk.least_connected = preset.connections, preset.least_connected
        walk.drops_runs, walk.work_budget = header.format == 1, BOUNDLESS
        walk.is_sorted, walk.compares_bridges = header.format > 1, header.format == 1
        walk.pooled = header.parameter == POOLED
        levels = preset.block_levels(header.block_size)
        grids, blocks = lay_out_grids(width, height, header.block_size, levels)
        self._last_level = levels if preset.splits else 0
        canvas = np.zeros((height + 2 * MARGIN) * self._stride, np.int8)
        self.tile = CutsetTile(
            walk=walk,
            canvas=canvas,
            source=np.zeros(len(canvas), np.int8) if encoding else canvas,
            states=np.zeros(blocks, np.int8),
            grids=grids,
            costs=_NO_COSTS,
            rd_thresholds=_NO_RD_THRESHOLDS,
            size_4_guesses=SIZE_4_GUESSES,
            outline=new_record(Outline),
            model=_new_model(header, width * height, encoding, weights),
        )
        self._level = -1
        self._has_guesses = True

    def pixels(self, plane: Array) -> Array:
        """The canvas or the source without its margin, as rows of bool."""
        rows = plane.view(bool).reshape(-1, self._stride)
        return rows[MARGIN : MARGIN + self._height, MARGIN : MARGIN + self._width]

    def draw(self, picture: Picture, smooth: bool, top: int = 0, bottom: int | None = None) -> None:
        """Draw what a change of the canvas between two rows can affect."""
        size, reach = self._block_size, _REPAINT_REACH * smooth
        first = max(top - reach, 0) // size
        end = -(-((self._height if bottom is None else bottom) + reach) // size)
        band = slice(first * size, end * size + 1)
        ink = self.pixels(self.tile.canvas)[band]
        if self.tile.walk.white_ink:
            picture[band] = ink
        else:
            np.logical_not(ink, picture[band])
        if smooth and self.preset.post_smoothed and self._has_guesses:
            stride = picture.strides[0]
            flat = as_strided(picture, ((self._height - 1) * stride + self._width,), (1,))
            smooth_rows(self.tile, OutputPlane(flat, stride), first, end)

    def picture(self, smooth: bool) -> Picture:
        """A new drawing of the whole tile."""
        picture = np.empty((self._height, self._width), bool)
        self.draw(picture, smooth)
        return picture

    def _follow(self, sketch: Sketch) -> None:
        """Take the colour of ink and hints from the sketch, and shapes as the first guess."""
        tile, state = self.tile, self.tile.model.state
        tile.walk.is_guided, tile.walk.white_ink = True, sketch.white_ink
        state.cell_bits, state.has_shapes = sketch.cell.bit_length() - 1, sketch.is_of_shapes
        self.tile = tile._replace(model=tile.model._replace(points=sketch.shades))
        if sketch.is_of_shapes:
            whole = Region(0, 0, self._width, self._height)
            rows = tile.canvas.reshape(-1, self._stride)
            draw_ink(sketch, whole, tile.canvas, MARGIN * self._stride + MARGIN, self._stride)
            if self._width % CHUNK:
                rows[:, MARGIN + self._width : MARGIN + self._width + CHUNK] = 0

    def _use_buffer(self, data: Array) -> None:
        self.tile = self.tile._replace(model=self.tile.model._replace(data=data))

    def _close_blocks(self) -> None:
        """A tile's last payload stands for a zero in every split bit that is still to come."""
        if self._level < len(self.tile.grids):
            self.tile.states[self.tile.grids[self._level, 0] :] &= ~OPEN
        self._has_guesses = self.tile.walk.lossy


class TileEncoder(CutsetTileCoder):
    """Codes one tile. Afterwards, it draws what a decoder would."""

    def __init__(
        self,
        header: Header,
        picture: Picture,
        policy: Policy,
        guide: Sketch | None = None,
        weights: PreparedWeights | None = None,
    ) -> None:
        height, width = picture.shape
        super().__init__(header, width, height, True, weights)
        walk, source = self.tile.walk, self.pixels(self.tile.source)
        if guide:
            self._follow(guide)
        elif self.preset.trained:
            walk.white_ink = is_white_ink(picture, int(np.count_nonzero(picture)))
        (np.not_equal if walk.white_ink else np.equal)(picture.view(np.uint8), 0, source)
        walk.measures_gain = True
        walk.least_passes = 0 if guide and guide.is_of_shapes else MIN_PASSES
        walk.tolerance = in_millionths(policy.threshold)
        walk.implied_sizes = policy.implied_sizes if self.preset.trained else 0
        walk.by_components = policy.by_components
        walk.pixel_rd_threshold = policy.pixel_rd_threshold
        if policy.rd_thresholds is not None:
            self.tile = self.tile._replace(rd_thresholds=policy.rd_thresholds)
        if policy.forced is not None:
            self.tile.states[policy.forced] = WANTED
        self._payload = PayloadBuffer(capacity_for(3 * picture.size + 512))
        self._use_buffer(self._payload.data)
        self._is_done, self._padder = False, Padder()

    def payloads(self) -> Iterator[Payload]:
        """Code one level at each step, and none that would split nothing."""
        walk, extras = self.tile.walk, (self.tile.costs, self.tile.rd_thresholds)
        walk.is_observed = any(map(len, (*extras, getattr(self.tile.model, "samples", ()))))
        while not self._is_done:
            self._level += 1
            length = walk_level(self.tile, True, 0, True)
            # Without progression, a block's connection bits follow its split bit.
            goes_on = walk.wanted if self.preset.progressive else (self.tile.states & OPEN).any()
            self._is_done = self._level == self._last_level or not goes_on
            if self._is_done:
                self._close_blocks()
            data = self._padder.padded(self._payload.written(length), walk.work)
            yield Payload(data, self._is_done)

    def finish(self) -> None:
        """Walk the remaining levels for their effect on the tile alone."""
        deque(self.payloads(), maxlen=0)


class TileDecoder(CutsetTileCoder):
    """Decodes one tile as its bytes arrive."""

    def __init__(
        self, header: Header, width: int, height: int, guide: SketchDecoder | None = None
    ) -> None:
        super().__init__(header, width, height, False, None)
        self._guide = guide
        self._payload, self._row = PayloadBuffer(), 0
        self._changed, self._all_rows = range(0), range(height)

    @property
    def reached(self) -> int:
        """The rows from the top whose blocks of the coarse grid are all there."""
        is_past = self._level > 0 or self._row >= self._height - 1
        return self._height if is_past else max(self._row, 0)

    def feed(self, piece: Piece) -> None:
        """Decode all that the bytes so far determine."""
        level, _, data, ends_payload, ends_tile, work_budget = piece
        if self._level < 0 and self._guide and self._guide.sketch:
            self._follow(self._guide.sketch)
        if is_new := level > self._level:
            if level > self._last_level:
                raise StreamError(f"the stream has a level {level}, finer than its pixels")
            self._level, self._row = level, 0
            self._payload.clear()
        self._payload.append(data)
        if self._payload.data is not self.tile.model.data:
            self._use_buffer(self._payload.data)
        tile, walk, top = self.tile, self.tile.walk, self._row
        tile.model.coder.at_once, walk.work_budget = is_new and ends_payload, work_budget.work
        sweep, self._row = walk.sweep, walk_level(tile, is_new, self._payload.size, ends_payload)
        if ends_payload:
            work_budget.check(walk.work)
        if ends_tile:
            self._close_blocks()
        if self._changed != self._all_rows:
            self._note_change(top, ends_tile or walk.sweep != sweep)

    def _note_change(self, top: int, is_everywhere: bool) -> None:
        """Closed blocks and a new sweep change all rows, and so do new colours or a new margin."""
        bottom = self._row + self._block_size
        if is_everywhere or (self._level == 0 and (top <= 0 or bottom >= self._height)):
            top, bottom = 0, self._height
        if self._changed:
            top, bottom = min(top, self._changed.start), max(bottom, self._changed.stop)
        self._changed = range(top, bottom)

    def render(self, picture: Picture, smooth: bool, changes_only: bool) -> None:
        """Draw the tile, or only the rows that have changed since it was last drawn."""
        if not changes_only:
            self.draw(picture, smooth)
        elif self._changed:
            self.draw(picture, smooth, self._changed.start, self._changed.stop)
        self._changed = range(0)
