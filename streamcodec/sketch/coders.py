"""The Python side of a sketch: from a picture to bytes, and from arriving bytes to a drawing."""

import numpy as np

from streamcodec.container.tiles import Region
from streamcodec.entropy.payload import PayloadBuffer, capacity_for
from streamcodec.entropy.range_coder import (
    Coder,
    finish_prefix,
    new_coder,
    prefix_length,
    start_payload,
    supply,
)
from streamcodec.kernels import Array, Array1, Array2, kernel
from streamcodec.kernels.records import new_record
from streamcodec.sketch.choice import (
    SketchPlan,
    affordable_bytes,
    are_traces_costly,
    cells_for,
    plan_sketch,
)
from streamcodec.sketch.drawing import CHUNK, draw_ink
from streamcodec.sketch.lattice import MAX_SHADES, UNKNOWN, Sketch, finest_cell, lattice_shape
from streamcodec.sketch.walk import PRIORS, SketchHeader, Targets, code_header, code_points

_NO_TARGETS = Targets(np.zeros((0, 0, 0), np.int64), 0.0)
_NO_POINTS = np.zeros((0, 0), np.int8)


@kernel
def _advance(
    coder: Coder,
    data: Array1[np.uint8],
    is_whole: bool,
    header: SketchHeader,
    shades: Array2[np.int8],
    counts: Array2[np.int64],
    targets: Targets,
) -> int:
    """Code the header and, given `shades`, the points. Return the length if that is all, or 0."""
    if coder.range == 0:
        start_payload(coder)
    if not coder.encoding:
        supply(coder, data, len(data), is_whole)
    if not header.is_coded:
        code_header(coder, data, header)
    if len(shades) == 0:
        return 0
    code_points(coder, data, header, shades, counts, targets)
    if coder.encoding:
        return finish_prefix(coder, data)
    return 0 if coder.starved else prefix_length(coder)


def encode_sketch(
    picture: Array, is_guide: bool = False, is_dithered: bool = False, most_bytes: int | None = None
) -> tuple[bytes, Sketch]:
    """Code a sketch of a bilevel picture. A *guide* is one that the tile is predicted from.

    It is the finest that takes at most `most_bytes`, or failing that the coarsest.
    """
    usual, cells = affordable_bytes(picture), cells_for(picture, is_guide, is_dithered)
    most = usual if most_bytes is None else most_bytes
    while True:
        data, sketch = _encode(picture, plan_sketch(picture, cells[0], is_dithered))
        cells = [cell for cell in cells if cell > sketch.cell]
        is_costly = not is_dithered and are_traces_costly(sketch, len(data), usual)
        if not cells or (len(data) <= most and not is_costly):
            return data, sketch


def _encode(picture: Array, plan: SketchPlan) -> tuple[bytes, Sketch]:
    coder, header = new_coder(encoding=True), new_record(SketchHeader)
    header.white_ink, header.shades = plan.white_ink, len(plan.densities)
    header.coarsening = (plan.cell // finest_cell(*picture.shape)).bit_length() - 1
    header.densities[: header.shades] = plan.densities
    shades = np.full(plan.targets.margins.shape[1:], UNKNOWN, np.int8)
    payload = PayloadBuffer(capacity_for(MAX_SHADES * shades.size + 4))
    length = _advance(coder, payload.data, True, header, shades, PRIORS.copy(), plan.targets)
    return payload.written(length), Sketch(plan.white_ink, plan.cell, plan.densities, shades)


class SketchDecoder:
    """Decodes the sketch at the start of a stream's first payload, as its bytes arrive."""

    def __init__(self, width: int, height: int) -> None:
        self.sketch: Sketch | None = None  # from the end of its header on
        self._width, self._height = width, height
        self._coder, self._header = new_coder(encoding=False), new_record(SketchHeader)
        self._counts, self._payload = PRIORS.copy(), PayloadBuffer()

    @property
    def is_open(self) -> bool:
        """Whether enough has arrived to draw it."""
        return self.sketch is not None

    def feed(self, data: bytes, is_last: bool) -> bytes | None:
        """Take the payload's next bytes. Once the sketch is whole, return those that follow it."""
        self._payload.append(data)
        if self.sketch is None:
            self._advance(_NO_POINTS, is_last)
            if not (header := self._header).is_coded:
                return None
            cell = finest_cell(self._width, self._height) << int(header.coarsening)
            shades = np.full(lattice_shape(self._width, self._height, cell), UNKNOWN, np.int8)
            densities = tuple(header.densities[: header.shades].tolist())
            self.sketch = Sketch(bool(header.white_ink), cell, densities, shades)
        length = self._advance(self.sketch.shades, is_last)
        is_whole = is_last or 0 < length <= self._payload.size
        return self._payload.received[length:].tobytes() if is_whole else None

    def draw(self, picture: Array, region: Region) -> None:
        """Draw a region of the image, whose x is a multiple of 16."""
        assert self.sketch is not None
        ink = np.zeros((region.height, -(-region.width // CHUNK) * CHUNK), np.int8)
        draw_ink(self.sketch, region, ink.ravel(), 0, ink.shape[1])
        np.equal(ink[:, : region.width], self.sketch.white_ink, picture)

    def _advance(self, shades: Array, is_last: bool) -> int:
        data = self._payload.received
        return _advance(self._coder, data, is_last, self._header, shades, self._counts, _NO_TARGETS)
