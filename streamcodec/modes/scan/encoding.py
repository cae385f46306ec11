"""The encoder of a tile: its layers up to the reading copy, and then the difference from them."""

from collections.abc import Iterator
from math import isqrt

import numpy as np
from PIL import Image

from streamcodec.container.header import READING_LEVEL
from streamcodec.container.packets import Payload
from streamcodec.container.work import Padder
from streamcodec.images import Picture
from streamcodec.images.adaptive import dilated
from streamcodec.kernels import Array
from streamcodec.modes.colour.coders import PictureEncoder
from streamcodec.modes.colour.tiles import encode_tile as encode_pixels
from streamcodec.modes.scan.blend import OPAQUE, opacities, row_patterns
from streamcodec.modes.scan.fitting import (
    FittedLayer,
    fit_blend,
    mean_layer,
    refitted,
    usual_colour,
)
from streamcodec.modes.scan.layers import Layer, compose
from streamcodec.modes.scan.mask import encode_mask
from streamcodec.modes.scan.schedule import plan_segments
from streamcodec.modes.scan.segmentation import Segmentation
from streamcodec.modes.scan.segments import join_segments
from streamcodec.modes.scan.tile_header import NO_MASK, LayerPlan, ScanTileHeader

_PAPER_REDUCTION, _PLATE_REDUCTION, _INK_REDUCTION = 3, 2, 6
_PAPER_SPAN, _PLATE_SPAN, _INK_SPAN, _LAYOUT_SPAN = 28, 36, 18, 24  # at the usual contrast
_USUAL_CONTRAST = 150
_SOME_PLATES = 0.008  # of the pixels
_LAYOUT_PIXELS = 1200
_TOLERANCE = 0.3  # in spans, for a pixel that shows a quarter as much as most
_MAX_WORK = 4  # for each pixel, of the layers and of the mask's residue


def encode_tile(
    page: Picture, parts: Segmentation, max_error: int, is_reading: bool
) -> Iterator[Payload]:
    """Code one level of a tile of (rows, columns, channels) at each step."""
    page = np.ascontiguousarray(page)
    if not parts.mask.any():
        for level, (data, last) in enumerate(encode_pixels(page, max_error)):
            last |= is_reading and level == READING_LEVEL
            yield Payload(data if level else NO_MASK + data, last)
            if last:
                return
    layers, padder = _LayersEncoder(page, parts), Padder()
    for level, data in enumerate(layers.payloads()):
        # All is paid for at once, since the mask's work budget stops growing after its glyphs.
        data = padder.padded(data, _MAX_WORK * parts.mask.size)
        yield Payload(data, is_reading and level == READING_LEVEL)
    if not is_reading:
        guide = layers.picture()
        del layers
        yield from encode_pixels(page, max_error, guide)


class _LayersEncoder:
    """Fits layers to a tile that has a mask, and codes them."""

    def __init__(self, page: Picture, parts: Segmentation) -> None:
        self._page, self._size = page, parts.mask.shape
        self._mask_levels, mask = encode_mask(parts.mask, parts.margins)
        self._header = ScanTileHeader(len(self._mask_levels), _plan_layers(parts))
        paper_plan, ink_plan, layout_plan = self._header.layers

        # The means of clear paper and of ink are a start, from which all else is fitted in turn.
        paper = mean_layer(page, ~dilated(mask, 2), paper_plan.reduction)
        ink = mean_layer(page, mask, ink_plan.reduction)
        under, over = paper.enlarged(*self._size), ink.enlarged(*self._size)
        patterns = row_patterns(mask)
        self._blend = fit_blend(page, patterns, under, over)
        self._opacities = shown = opacities(patterns, self._blend)
        self._rounds: dict[str, list[bytes]] = {}
        fitted = refitted(ink, page, compose(under, over, shown), shown)
        # The corner pixel comes first, and is the colour of all ink while the mask arrives.
        fitted.layer.picture[0, 0] = usual_colour(fitted, under)
        ink = self._code(ink_plan, fitted)
        self._ink = ink.enlarged(*self._size)
        drawn = compose(under, self._ink, shown)
        self._paper = self._code(paper_plan, refitted(paper, page, drawn, OPAQUE - shown))
        cover = np.asarray(Image.fromarray(shown).convert("I").reduce(layout_plan.reduction))
        layout = Layer(cover.clip(0, 255).astype(np.uint8)[..., None], layout_plan.reduction)
        self._code(layout_plan, FittedLayer(layout, np.ones(cover.shape)))

    def payloads(self) -> Iterator[bytes]:
        """The levels of the reading copy."""
        coded = self._rounds | {"mask": self._mask_levels, "blend": [self._blend.tobytes()]}
        for level, segments in enumerate(plan_segments(len(self._mask_levels))):
            start = self._header.pack() if level == 0 else b""
            yield start + join_segments([coded[part][number] for part, number in segments])

    def picture(self) -> Picture:
        """The reading copy, as a decoder draws it."""
        return compose(self._paper.enlarged(*self._size), self._ink, self._opacities)

    def _code(self, plan: LayerPlan, fitted: FittedLayer) -> Layer:
        """Keep a layer's rounds, and return what they decode to."""
        layer, shape = fitted.layer, self._page.shape
        has_palettes = plan.has_palettes(shape)
        tolerance = None if has_palettes else _tolerance(fitted.visibility, plan.span)
        encoder = PictureEncoder(layer.picture, plan.rounds(shape), None, has_palettes, tolerance)
        self._rounds[plan.name] = list(encoder.payloads())
        return layer._replace(picture=encoder.picture())


def _tolerance(visibility: Array, span: int) -> Array:
    """What hardly shows may be further off."""
    most = np.quantile(visibility[visibility > 0], 0.9) if visibility.any() else 1
    shares = (visibility / most).clip(1e-4, 1)
    return np.asarray(np.minimum(_TOLERANCE * span * (1 / np.sqrt(shares) - 1), 255))


def _plan_layers(parts: Segmentation) -> tuple[LayerPlan, ...]:
    """Errors are seen against the contrast of the ink, so a dim page gets finer steps."""
    scale = min(max(parts.contrast / _USUAL_CONTRAST, 0.4), 1.2)
    top, left = (side // 8 for side in parts.plates.shape)  # a book's edge is not worth more
    if (
        np.count_nonzero(parts.plates[top : -top or None, left : -left or None])
        > _SOME_PLATES * parts.plates.size
    ):
        paper = LayerPlan("paper", _PLATE_REDUCTION, round(_PLATE_SPAN * min(scale, 1)))
    else:
        paper = LayerPlan("paper", _PAPER_REDUCTION, round(_PAPER_SPAN * scale))
    layout_reduction = min(max(isqrt(parts.mask.size // _LAYOUT_PIXELS), 8), 255)
    return (
        paper,
        LayerPlan("ink", _INK_REDUCTION, round(_INK_SPAN * scale)),
        LayerPlan("layout", layout_reduction, _LAYOUT_SPAN),
    )
