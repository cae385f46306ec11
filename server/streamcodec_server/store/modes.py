"""The mode in which a page is served to those who want its own colours and numbers."""

import numpy as np

from streamcodec.encoding.heuristics import looks_drawn, looks_flat, looks_scanned
from streamcodec.images.conversion import convert_to_colour
from streamcodec.images.profiles import is_profile_lost
from streamcodec.images.stored import Stored


def keeping_mode(image: Stored) -> str:
    """It goes by the looks, since `mode="exact"` would try several before it sends a byte."""
    values = image.values
    if values.dtype.kind == "f" or (values.dtype == bool and values.ndim == 2):
        return "auto"
    if image.palette is not None or values.dtype != np.uint8:
        return "labels"
    is_gray, is_flat = values.ndim == 2, looks_flat(values) and not is_profile_lost(image)
    if is_flat and looks_drawn(values):
        return "auto" if is_gray else "labels"
    return "scan" if looks_scanned(values) else "auto" if is_gray else "colour"


def viewing_mode(image: Stored) -> str:
    """The same, but a scan or a photograph becomes 8-bit colours if it would pass for labels."""
    mode = keeping_mode(image)
    if mode != "labels" or looks_drawn(image.values):
        return mode
    return "scan" if looks_scanned(convert_to_colour(image).picture) else "colour"
