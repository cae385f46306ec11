"""The colours in which labels are shown. The JavaScript decoder shows the same ones."""

import numpy as np

from streamcodec.container.legend import Legend
from streamcodec.images import Picture

OPAQUE = 255 << 24


def _voc_colour(index: int) -> int:
    """PASCAL VOC's palette, which most labelling tools write: the bits are dealt to R, G and B."""
    return OPAQUE + sum((index >> bit & 1) << 8 * (bit % 3) + 7 - bit // 3 for bit in range(8))


# As numbers, with red in the lowest byte and alpha in the fourth.
VOC_COLOURS = np.array([_voc_colour(index) for index in range(256)])


def as_palette(colours: dict[int, int], size: int) -> Picture:
    """Rows of R, G, B and A. An index without a colour gets that of PASCAL VOC."""
    palette = VOC_COLOURS[:size].astype("<u4")
    palette[list(colours)] = list(colours.values())
    return palette.view(np.uint8).reshape(size, 4)


def label_colours(values: Picture, legend: Legend, palette: Picture | None = None) -> Picture:
    """RGBA pixels: a palette's colours or the labels' own, and distinct ones for bare numbers."""
    if palette is not None:
        known = dict(enumerate(np.ascontiguousarray(palette).view("<u4")[:, 0].tolist()))
        return np.asarray(as_palette(known, 256)[values])
    if values.dtype == bool:
        values = np.where(values, np.uint8(255), np.uint8(0))
    elif values.ndim == 2 and not legend.is_gray:
        return _distinct(values)
    samples = values.reshape(*values.shape[:2], -1)
    if legend.sample_bytes > 1:
        samples = samples >> 8 * legend.sample_bytes - 8
    rgba = np.full((*values.shape[:2], 4), 255, np.uint8)
    rgba[..., :3] = samples[..., : 3 if legend.channels > 2 else 1]
    if legend.channels % 2 == 0:
        rgba[..., 3] = samples[..., -1]
    return rgba


def _distinct(values: Picture) -> Picture:
    """Black for 0. Other numbers step through a cube of light colours, near ones far apart."""
    wide = values.astype(np.uint64)
    folded = ((wide ^ (wide >> 32) * 0x9E3779B1) & 0xFFFFFFFF).astype(np.uint32)
    rgba = np.full((*values.shape, 4), 255, np.uint8)
    # The steps are 2^32 over the first powers of the root of x^4 = x + 1, which fill a cube evenly.
    for channel, step in enumerate((0xD1B54A33, 0xABC98389, 0x8CB92BA7)):
        rgba[..., channel] = (48 + ((folded * np.uint32(step) >> 24) * 13 >> 4)) * (values != 0)
    return rgba
