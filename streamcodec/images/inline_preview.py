"""A tiny picture as a `data:` URL, which a web page shows before any script has come."""

from base64 import b64encode
from collections.abc import Iterator
from io import BytesIO
from typing import Any

import numpy as np
from PIL import Image, ImageColor, features

from streamcodec.container.legend import Legend
from streamcodec.errors import OptionError
from streamcodec.images import Picture
from streamcodec.images.colours import label_colours
from streamcodec.images.stored import Stored

MAX_BYTES = 600  # of the whole URL
_SIDES = 128, 96, 80, 64, 56, 48, 40, 32, 24, 16, 8, 4, 1  # the longer side, in pixels
_MAX_SAMPLED = 2048  # a longer side is thinned out before it is averaged
_CLEAR = 0, 0, 0, 0

Colours = dict[str, tuple[int, ...] | None]  # RGBA by a label's name; None keeps the label's own


def parse_colours(rules: str) -> Colours:
    """Read the element's `colours`. A colour that only browsers know is left out of the preview."""
    colours: Colours = {}
    for rule in filter(str.strip, rules.split(";")):
        name, _, colour = (part.strip().lower() for part in rule.partition(":"))
        if not (name and colour):
            raise OptionError(
                f"colours must be like '0: transparent; 1: red', not {rule.strip()!r}"
            )
        try:
            rgba = None if colour == "auto" else (*ImageColor.getrgb(colour), 255)[:4]
        except ValueError:
            rgba = _CLEAR
        colours[name.replace(" ", "")] = rgba
    return colours


def inline_preview(image: Stored, legend: Legend | None, colours: Colours, aspect: float) -> str:
    """The URL of at most `MAX_BYTES` whose picture, enlarged, is closest to the image."""
    whole = Image.fromarray(_shown(image, legend, colours))
    reference = _resized(whole, _SIDES[0], aspect)
    wanted = np.asarray(reference.convert("RGBa"), float)

    def error(candidate: tuple[str, bytes]) -> float:
        with Image.open(BytesIO(candidate[1])) as tiny:
            shown = tiny.convert("RGBA").resize(reference.size, Image.Resampling.BILINEAR)
        return float(np.square(np.asarray(shown.convert("RGBa")) - wanted).sum())

    candidates = (file for side in _SIDES for file in _files(_resized(reference, side, aspect)))
    return _url(*min((file for file in candidates if len(_url(*file)) <= MAX_BYTES), key=error))


def _shown(image: Stored, legend: Legend | None, colours: Colours) -> Picture:
    """RGBA pixels. A label map may lie over a photo, so its black is clear."""
    down, across = (-(-side // _MAX_SAMPLED) for side in image.values.shape[:2])
    values = image.values[::down, ::across]
    if legend:
        rgba = label_colours(values, legend, image.palette).copy()
        if not legend.is_gray and values.dtype != bool:
            rgba[~rgba[..., :3].any(axis=2)] = _CLEAR
    else:
        rgba = np.array(Image.fromarray(values).convert("RGBA"))
    if colours and (legend or values.ndim == 2):
        samples = values.reshape(*values.shape[:2], -1)
        own = rgba.copy()
        if others := colours.get("*"):
            rgba[:] = others
        for name, colour in colours.items():
            label = _samples_of(name)
            if len(label) == samples.shape[2]:
                where = (samples == label).all(axis=2)
                rgba[where] = own[where] if colour is None else colour
    return rgba


def _samples_of(name: str) -> list[int]:
    """The samples of a label such as `7`, `#ff8000` or `1,2`; none if it is no such name."""
    try:
        return list(bytes.fromhex(name[1:]) if name[0] == "#" else map(int, name.split(",")))
    except ValueError:
        return []


def _resized(image: Image.Image, side: int, aspect: float) -> Image.Image:
    width, height = (max(round(side * min(share, 1)), 1) for share in (aspect, 1 / aspect))
    return image.resize((width, height), Image.Resampling.BOX)


def _files(image: Image.Image) -> Iterator[tuple[str, bytes]]:
    """The image in several forms, each with its format."""

    def saved(picture: Image.Image, kind: str, **settings: Any) -> tuple[str, bytes]:
        picture.save(file := BytesIO(), kind, **settings)
        return kind, file.getvalue()

    if np.asarray(image)[..., 3].min() == 255:
        image = image.convert("RGB")
    has_webp = features.check("webp")
    for count in 2, 4, 8:
        few = image.quantize(count, kmeans=1)
        yield saved(few, "webp", lossless=True) if has_webp else saved(few, "png", optimize=True)
    for quality in (10, 40, 70) if has_webp else ():
        yield saved(image, "webp", quality=quality, alpha_quality=quality)


def _url(kind: str, content: bytes) -> str:
    return f"data:image/{kind};base64,{b64encode(content).decode()}"
