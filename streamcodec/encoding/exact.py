"""`mode="exact"`: the smallest of the modes that give an image back with its type and palette."""

import warnings

import numpy as np

from streamcodec.container.header import Header
from streamcodec.encoding.auto import try_bilevel, try_gray, try_labels
from streamcodec.encoding.heuristics import looks_dithered, looks_flat, looks_scanned
from streamcodec.encoding.trials import Trials
from streamcodec.errors import ImageError
from streamcodec.images.arrays import ConversionWarning
from streamcodec.images.profiles import is_profile_lost, unkept
from streamcodec.images.stored import Stored
from streamcodec.modes import Encoding
from streamcodec.options import Options, check_choice


def first_mode(image: Stored, options: Options) -> str:
    """The likeliest mode. If the format that the options allow lacks it, it has no exact one."""
    options.allow_only((), 'mode "exact"')
    check_choice('the preset of mode "exact"', options.preset, ("default",))
    values = image.values
    if values.dtype.kind == "f":
        raise ImageError(
            f"no mode keeps {values.dtype.name} exactly; convert the image to an integer type"
        )
    is_direct = image.palette is None
    is_bytes, has_profile = is_direct and values.dtype == np.uint8, is_profile_lost(image)
    is_colour = is_bytes and options.highest_format > 2 and (values.ndim > 2 or has_profile)
    if loss := unkept(image, drops_profile=not is_colour, drops_key=True):
        warnings.warn(loss, ConversionWarning, stacklevel=3)
    if is_colour:
        return "colour"
    if is_direct and values.dtype == bool and values.ndim == 2:
        return "halftone" if looks_dithered(values) else "cutset"
    return "gray" if is_bytes and values.ndim == 2 else "labels"


def encode_exactly(image: Stored, header: Header, options: Options) -> Encoding:
    """Prepare the tiles of the best candidate. `header` has the `first_mode`."""
    values = image.values
    trials = Trials(image if header.mode == "labels" else values, header, options)
    if header.mode == "labels":
        try_labels(trials, values, "default")
    elif values.dtype == bool:
        try_bilevel(trials, values, header.mode)
    elif header.mode == "gray":
        try_gray(trials, values)
    else:
        if looks_flat(values) and not is_profile_lost(image):
            try_labels(trials, values, "default")
        trials.add("colour")
    if header.mode in ("gray", "colour") and looks_scanned(values):
        trials.add("scan")
    return trials.encoding()
