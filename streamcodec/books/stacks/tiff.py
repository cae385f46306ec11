"""What a TIFF file says of its pages as an array, in tifffile's, ImageJ's or OME's description."""

import json
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from math import isfinite, prod
from typing import IO, Any, NamedTuple

import numpy as np

from streamcodec.books.stacks.volume import Volume
from streamcodec.images import Picture
from streamcodec.images.content import Content, as_file
from streamcodec.images.stored import Stored

_BIG = 2**32 - 2**26  # bytes of pixels, from which offsets may need 64 bits
_GEOMETRY = ("spacing", "unit", "affine")


class TiffDescription(NamedTuple):
    sides: tuple[int, ...]  # of the axes before those of a page
    metadata: dict[str, Any]
    array: Picture | None = None  # if tifffile has written 3 or 4 slices as the colours of a page


def is_tiff(content: Content) -> bool:
    return content[:2] in (b"II", b"MM")


def describe(content: Content, first: Stored, pages: int) -> TiffDescription:
    """A description that is malformed, or does not fit the pages, is passed over."""
    from tifffile import TiffFile

    values, shape, metadata = first.values, list[int](), dict[str, Any]()
    with suppress(Exception), TiffFile(as_file(content), is_ome=False) as file:
        page = file.pages.first
        if page.is_imagej:
            shape, metadata = _of_imagej(file.imagej_metadata or {}, page.resolution, values.shape)
        elif "<OME" in page.description:
            shape, metadata = _of_ome(page.description, values.shape)
        else:
            stated = json.loads(page.description, parse_constant=int)
            shape = [int(side) for side in stated["shape"]]
            metadata = {name: stated[name] for name in _GEOMETRY if name in stated}
    if pages == 1 and values.ndim == len(shape) == 3:
        for array in np.moveaxis(values, -1, 0), values:
            if list(array.shape) == shape and (array is values or page.planarconfig > 1):
                return TiffDescription((), metadata, array)
    sides, own = tuple(shape[: -values.ndim]), tuple(shape[-values.ndim :])
    fits = own == values.shape and prod(sides) == pages and min(sides, default=0) > 0
    return TiffDescription(sides if fits else (pages,), metadata)


def write_pages(
    file: IO[bytes],
    pages: Iterator[Picture],
    volume: Volume,
    first: Stored,
    metadata: Mapping[str, Any],
) -> None:
    """Write the array's pages in its own order. `first` is a slice, for its palette and its dpi."""
    import tifffile

    channels = first.values.shape[2] if first.values.ndim > 2 else 1
    settings: dict[str, Any] = {
        "photometric": "rgb" if channels > 2 else "minisblack",
        "planarconfig": "contig" if channels > 1 else None,
        "extrasamples": None if channels % 2 else ["unassalpha"],
        "resolution": first.dpi,
        "metadata": {name: metadata[name] for name in _GEOMETRY if name in metadata},
    }
    dtype = np.dtype(np.uint8) if volume.dtype.kind == "b" and channels > 1 else volume.dtype
    if first.palette is not None:
        colours = np.zeros((3, 256), np.uint16)
        colours[:, : len(first.palette)] = first.palette[:, :3].T.astype(np.uint16) * 257
        settings |= {"photometric": "palette", "colormap": colours}
    is_big = prod(volume.shape) * dtype.itemsize > _BIG
    if (scale := _imagej_scale(volume, metadata)) and first.palette is None and not is_big:
        settings |= scale
    order: Any = dtype.str[0].replace("|", "=")
    with tifffile.TiffWriter(
        file, bigtiff=is_big, byteorder=order, imagej=settings.pop("imagej", False), ome=False
    ) as writer:
        each = (np.ascontiguousarray(page, dtype) for page in pages)
        writer.write(each, shape=volume.shape, dtype=dtype, compression="zlib", **settings)


def _imagej_scale(volume: Volume, metadata: Mapping[str, Any]) -> dict[str, Any]:
    """tifffile's settings for a spacing that ImageJ shows, if it can open such an array."""
    spacing, unit = metadata.get("spacing"), metadata.get("unit", "pixel")
    if not (
        volume.dtype.char in "BHf"
        and isinstance(spacing, list)
        and len(spacing) == len(volume.shape) == 3
        and min(volume.shape) > 1
        and all(isinstance(each, int | float) and 1e-6 < each < 1e6 for each in spacing)
        and isinstance(unit, str)
        and re.fullmatch(r"[\w\\]+", unit, re.ASCII)
        and "affine" not in metadata
    ):
        return {}
    described = {"axes": "ZYX", "spacing": spacing[0]} | ({"unit": unit} if unit != "pixel" else {})
    return {"imagej": True, "resolution": (1 / spacing[2], 1 / spacing[1]), "metadata": described}


def _of_imagej(
    stated: Mapping[str, Any], resolution: tuple[float, float], page: tuple[int, ...]
) -> tuple[list[int], dict[str, Any]]:
    sides = {name: int(stated.get(name, 1)) for name in ("frames", "slices", "channels")}
    steps = {"slices": stated.get("spacing"), "y": 1 / resolution[1], "x": 1 / resolution[0]}
    is_scaled = "spacing" in stated or "unit" in stated
    return _described(sides, steps if is_scaled else {}, stated.get("unit"), page)


def _of_ome(xml: str, page: tuple[int, ...]) -> tuple[list[int], dict[str, Any]]:
    (element, *_) = re.findall(r"<(?:\w+:)?Pixels\b[^>]*", xml)
    stated = dict(re.findall(r'\b(\w+)="([^"]*)"', element))
    sides = {axis: int(stated[f"Size{axis}"]) for axis in stated["DimensionOrder"][:1:-1]}
    sides["C"] //= prod(page[2:])
    steps = {name: stated.get(f"PhysicalSize{name.upper()}") for name in ("Z", "y", "x")}
    unit = stated.get("PhysicalSizeXUnit", "\N{MICRO SIGN}m")
    return _described(sides, steps if any(steps.values()) else {}, unit, page)


def _described(
    sides: dict[str, int], steps: Mapping[str, Any], unit: object, page: tuple[int, ...]
) -> tuple[list[int], dict[str, Any]]:
    """A shape, and a spacing along each of its axes that is 1 where none is stated."""
    leading = {name: side for name, side in sides.items() if side > 1} or {"": 1}
    spacing = [
        float(steps.get(name) or 1) for name in (*leading, "y", "x", "")[: len(leading) + len(page)]
    ]
    metadata = {"spacing": spacing, **({"unit": str(unit)} if unit else {})}
    return [*leading.values(), *page], metadata if steps and all(map(isfinite, spacing)) else {}
