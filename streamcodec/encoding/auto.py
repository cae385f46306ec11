"""The choice of a mode: which candidates are tried for which kind of picture, and in which order.

`heuristics` has the cheap tests of a picture, and `trials` codes the candidates and keeps the
smallest. Each kind of picture has a function here that lists its candidates, the likeliest first.
A new mode is a line in one of them, and a new kind of picture is a function beside them. No mode
is imported until a test has found a reason to try it.
"""

from dataclasses import replace

import numpy as np

from streamcodec.container.header import PRESETS, Header
from streamcodec.container.tiles import DEFAULT_TILE_SIZE, usual_tile_size
from streamcodec.encoding.heuristics import (
    has_text_lines,
    looks_dithered,
    looks_flat,
    looks_like_class_map,
    looks_like_noise,
    looks_printed,
    looks_repetitive,
)
from streamcodec.encoding.trials import Trials
from streamcodec.errors import ImageError
from streamcodec.images import Picture
from streamcodec.images.png_size import beats_png
from streamcodec.images.stored import Stored
from streamcodec.modes import Encoding
from streamcodec.options import Options

_WHITE = 255


def asked_mode(options: Options) -> str:
    """The mode that the options name, by itself or by one of its presets; or else "auto"."""
    if options.mode != "auto":
        return options.mode
    return next((mode for mode, names in PRESETS.items() if options.preset in names[1:]), "auto")


def likeliest_mode(picture: Picture, options: Options) -> str:
    """The mode of a bool or uint8 picture, unless `encode_smallest` finds a better one."""
    asked = asked_mode(options)
    if picture.dtype != bool:
        if asked not in ("auto", "gray"):
            raise ImageError(
                f"the image has more than two values, and {asked} mode codes two; "
                "choose gray mode, or make the image bilevel first"
            )
        return "gray"
    if asked != "auto":
        return asked
    return "halftone" if not options.mode_specific() and looks_dithered(picture) else "cutset"


def encode_smallest(picture: Picture | Stored, header: Header, options: Options) -> Encoding:
    """Prepare the tiles of the best candidate. `header` has the asked or the likeliest mode."""
    trials = Trials(picture, header, options)
    if isinstance(picture, Stored):
        try_labels(trials, picture.values, header.preset)
    elif asked_mode(options) != "auto" or options.mode_specific():
        trials.add(header.mode, header.preset)
    elif header.mode == "gray":
        try_gray(trials, picture)
    else:
        try_bilevel(trials, picture, header.mode)
    return trials.encoding()


def try_bilevel(trials: Trials, picture: Picture, likeliest: str) -> None:
    """Shapes or a halftone; a page may be better as text, and a pattern under LZMA."""
    if likeliest == "halftone":
        is_print = has_text_lines(picture) or has_text_lines(picture.T)  # small print looks noisy
        modes = ["text", "halftone", "cutset"] if is_print else ["halftone"]
    else:
        modes = ["text", "cutset"] if trials.allows("text") and _is_page(picture) else ["cutset"]
    for mode in modes:
        trials.add(mode)
    is_pattern = trials.allows("labels") and looks_repetitive(picture)
    if is_pattern and not beats_png(trials.best().size, [np.packbits(picture, axis=1)]):
        trials.add("labels", "plain")


def _is_page(picture: Picture) -> bool:
    # A huge image is served in parts, and would have to be coded twice before its first byte.
    if not looks_printed(picture) or usual_tile_size(picture.size) != DEFAULT_TILE_SIZE:
        return False
    from streamcodec.modes.text.detection import has_letters

    return has_letters(picture)


def try_gray(trials: Trials, picture: Picture) -> None:
    """A photograph takes gray mode and a class map label mode. A drawing is tried in both."""
    if not (trials.allows("labels") and looks_flat(picture)):
        trials.add("gray")
        return
    try_labels(trials, picture, "default")
    header = trials.best().header
    assert header.legend
    is_class_map = header.preset == "default" and looks_like_class_map(picture)
    if not is_class_map and trials.add("gray"):
        return
    # Viewers show classes in false colours, but a drawing, or anything on white paper, in gray.
    legend = replace(header.legend, is_gray=not is_class_map or header.legend.background == _WHITE)
    trials.amend(replace(header, legend=legend))


def try_labels(trials: Trials, values: Picture, preset: str) -> None:
    """The default preset, and the plain one too where a PNG might be smaller."""
    from streamcodec.modes.labels import tile_rows

    if preset == "default" and not looks_like_noise(values) and trials.add("labels"):
        best = trials.best()
        if beats_png(best.size, tile_rows(values, best.header)):
            return
    trials.add("labels", "plain")
