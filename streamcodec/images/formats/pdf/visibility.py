"""Which words a page shows, or has for a scan that it shows. All others may be secrets.

As for its pixels, renderings decide, so the ways to cover something need not be listed:

- A word that is painted counts if the page looks different without it.
- An unseen word counts if the scan at its place shows through. To see where it does, the page is
  drawn once with a black scan and once with a white one.
"""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing
from ctypes import c_int
from functools import reduce
from math import ceil, floor, sqrt
from typing import Any, TypeAlias

import numpy as np
import pypdfium2 as pdfium
from pypdfium2 import raw

from streamcodec.images import Picture
from streamcodec.images.formats.pdf.excerpt import HIDDEN
from streamcodec.images.formats.pdf.geometry import POINTS, PageGeometry, Raster, Rectangle
from streamcodec.images.formats.pdf.layout import (
    DEEPEST_FORM,
    ScanLayout,
    clip_bounds,
    image_objects,
    scan_layouts,
)
from streamcodec.images.formats.pdf.rendering import WHITE, draw_area
from streamcodec.images.formats.pdf.text import Character, PdfWord, address

_Load: TypeAlias = Callable[[], AbstractContextManager[tuple[Any, PageGeometry]]]

_DPI, _MAX_PIXELS = 144, 2**23
_UNSEEN_MODES = (raw.FPDF_TEXTRENDERMODE_INVISIBLE, raw.FPDF_TEXTRENDERMODE_CLIP)
_MIN_CHANGE = 12  # gray levels by which a painted character must differ from its ground
_SHOWS_THROUGH = 48  # and a black scan from a white one
_PAGE_SIZED = 0.5  # of the view. A smaller image over painted text covers it, and is not its scan
_MOSTLY = 0.75
_SOLID = 0.4  # of a word's height. No stroke of a letter is so thick, so such a patch is a cover
_MAX_RENDERINGS = 8


def shown_words(
    words: list[PdfWord], page: Any, geometry: PageGeometry, load: _Load
) -> list[PdfWord]:
    """Choose among the words of a page. That is changed, so `load` must give it anew."""
    if not words:
        return []
    view = geometry.view
    dpi = min(_DPI, POINTS * sqrt(_MAX_PIXELS / (view.width * view.height)))
    raster, objects = geometry.raster((dpi, dpi)), _text_objects(page)
    clips = {key: _clip(item, geometry) for key, item in objects.items() if not _is_hidden(item)}
    words = [word for word in words if all(_is_within(each, clips) for each in word.characters)]
    unseen = {key for key, item in objects.items() if _is_unseen(item)}
    painted = [each for word in words for each in word.characters if each.owner not in unseen]
    with load() as (fresh, _):
        covers, is_page_sized = _covers(fresh, geometry, raster)
    for_scan = [
        (is_page_sized or word.characters[0].owner in unseen)
        and not _is_covered(word, covers, raster)
        for word in words
    ]
    doubtful = {
        each
        for word, is_kept in zip(words, for_scan, strict=True)
        if not is_kept
        for each in word.characters
    }
    seen = _seen([each for each in painted if each in doubtful], page, objects, geometry, raster)
    return [
        word
        for word, is_kept in zip(words, for_scan, strict=True)
        if is_kept or _is_seen(word, seen)
    ]


def _text_objects(page: Any) -> dict[int, Any]:
    items = page.get_objects([raw.FPDF_PAGEOBJ_TEXT], DEEPEST_FORM)
    return {address(item.raw): item for item in items}


def _is_unseen(item: Any) -> bool:
    return raw.FPDFTextObj_GetTextRenderMode(item) in _UNSEEN_MODES


def _is_hidden(item: Any) -> bool:
    """Whether an object, or a form that it lies in, belongs to a layer that is not shown."""
    while item:
        for index in range(raw.FPDFPageObj_CountMarks(item)):
            mark = raw.FPDFPageObj_GetMark(item, index)
            if raw.FPDFPageObjMark_GetParamIntValue(mark, HIDDEN.encode(), c_int()):
                return True
        item = item.container
    return False


def _clip(item: Any, geometry: PageGeometry) -> Rectangle:
    return reduce(Rectangle.intersection, clip_bounds(item, geometry), geometry.view)


def _is_within(character: Character, clips: dict[int, Rectangle]) -> bool:
    if (clip := clips.get(character.owner)) is None:
        return False
    left, top, right, bottom = character.area
    return (
        clip.left <= (left + right) / 2 <= clip.right
        and clip.top <= (top + bottom) / 2 <= clip.bottom
    )


def _covers(page: Any, geometry: PageGeometry, raster: Raster) -> tuple[Picture, bool]:
    """Where the scan does not show through, and whether it fills the page.

    The scan is the lowest of the largest images, with those above it if they hide most of it.
    On a page without images, the paper stands in for it.
    """
    for item in _text_objects(page).values():  # words do not cover each other
        raw.FPDFTextObj_SetTextRenderMode(item, raw.FPDF_TEXTRENDERMODE_INVISIBLE)
    order = {address(item.raw): place for place, item in enumerate(image_objects(page))}
    layouts = list(scan_layouts(page, geometry))
    largest = max((_area(each.raster.area) for each in layouts), default=0)
    layouts = [each for each in layouts if 2 * _area(each.raster.area) > largest]
    layouts.sort(key=lambda each: order[address(each.images[0].handle.raw)])

    def drawn(images: list[Any], tone: int) -> Picture:
        with closing(pdfium.PdfBitmap.new_native(1, 1, raw.FPDFBitmap_Gray)) as bitmap:
            bitmap.buffer[0] = tone
            for image in images:
                raw.FPDFImageObj_SetBitmap(None, 0, image, bitmap)
        return draw_area(page, geometry, raster, False, WHITE if images else tone)

    scan: list[Any] = []
    for layout in [*layouts[:_MAX_RENDERINGS]] if layouts else (None,):
        scan += _pieces(layout) if layout else []
        covers = _difference(drawn(scan, 0), drawn(scan, WHITE)) < _SHOWS_THROUGH
        if not layout or covers[_slices(layout.raster.area, raster)].mean() < _MOSTLY:
            break
    return covers, largest > _PAGE_SIZED * _area(geometry.view)


def _pieces(layout: ScanLayout) -> Iterator[Any]:
    """A scan's strips or layers. A smaller image that lies within an earlier one is a patch."""
    for number, (image, place) in enumerate(zip(layout.images, layout.places, strict=True)):
        under = (each for each in layout.places[:number] if each.intersection(place) == place)
        if all(each == place for each in under):
            yield image.handle


def _is_covered(word: PdfWord, covers: Picture, raster: Raster) -> bool:
    if not (own := covers[_slices(word.area, raster)]).any():
        return False
    if any(covers[_slices(each.area, raster)].mean() > _MOSTLY for each in word.characters):
        return True
    side = min(max(round(_SOLID * own.shape[word.angle // 90 % 2]), 2), *own.shape)
    sums = np.pad(own.cumsum(0).cumsum(1), ((1, 0), (1, 0)))
    rows = sums[side:] - sums[:-side]
    return bool((rows[:, side:] - rows[:, :-side] == side * side).any())


def _seen(
    characters: list[Character],
    page: Any,
    objects: dict[int, Any],
    geometry: PageGeometry,
    raster: Raster,
) -> set[Character]:
    """Those that change the page. Text objects that overlap are taken away one after another."""
    if not characters:
        return set()
    seen, whole = set[Character](), draw_area(page, geometry, raster, False)
    for group in _apart(characters, raster):
        owners = {each.owner for each in group}
        modes = {key: raw.FPDFTextObj_GetTextRenderMode(objects[key]) for key in owners}
        for key in owners:
            raw.FPDFTextObj_SetTextRenderMode(objects[key], raw.FPDF_TEXTRENDERMODE_INVISIBLE)
        changes = _difference(whole, draw_area(page, geometry, raster, False)) > _MIN_CHANGE
        for key, mode in modes.items():
            raw.FPDFTextObj_SetTextRenderMode(objects[key], mode)
        seen |= {each for each in group if changes[_slices(each.area, raster)].any()}
    return seen


def _apart(characters: list[Character], raster: Raster) -> list[list[Character]]:
    """Groups in which the characters of different text objects do not overlap."""
    by_owner: dict[int, list[Character]] = {}
    for each in characters:
        by_owner.setdefault(each.owner, []).append(each)
    groups: list[list[Character]] = [[] for _ in range(_MAX_RENDERINGS)]
    taken = np.zeros((raster.height, raster.width), np.uint8)  # a bit for each group
    for own in by_owner.values():
        # Neighbours may touch.
        places = [
            _slices(each.area.grown(-0.2 * min(each.area.width, each.area.height)), raster)
            for each in own
        ]
        busy = reduce(int.__or__, (int(np.bitwise_or.reduce(taken[each], None)) for each in places))
        if (number := (~busy & busy + 1).bit_length() - 1) < _MAX_RENDERINGS:
            groups[number] += own
            for place in places:
                taken[place] |= 1 << number
    return list(filter(None, groups))


def _is_seen(word: PdfWord, seen: set[Character]) -> bool:
    """A mark or an accent may lie outside its own box, so letters and digits decide."""
    letters = [each for each in word.characters if each.text.isalnum()]
    return seen.issuperset(letters) if letters else not seen.isdisjoint(word.characters)


def _difference(one: Picture, other: Picture) -> Picture:
    red, green, blue = np.moveaxis(np.maximum(one, other) - np.minimum(one, other), 2, 0)
    return np.asarray(np.maximum(np.maximum(red, green), blue))


def _area(rectangle: Rectangle) -> float:
    return rectangle.width * rectangle.height


def _slices(area: Rectangle, raster: Raster) -> tuple[slice, slice]:
    """At least one pixel of a raster of the whole view."""
    across, down = raster.width / raster.area.width, raster.height / raster.area.height
    left = min(max(floor(area.left * across + 0.5), 0), raster.width - 1)
    top = min(max(floor(area.top * down + 0.5), 0), raster.height - 1)
    right, bottom = ceil(area.right * across - 0.5), ceil(area.bottom * down - 0.5)
    return slice(top, max(bottom, top + 1)), slice(left, max(right, left + 1))
