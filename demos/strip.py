"""Draws the docs' strips: a shape, its cutsets and a label map, from the first bytes on."""

from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

import streamcodec
from streamcodec.images import Picture
from streamcodec.images.colours import label_colours

_ROOT = Path(__file__).parent.parent
_GAP, _CAPTION = 12, 56
_FIRST_BYTES = 6, 12, 28  # after the header
_SMALL, _ZOOM, _BLOCK = (129, 97), 3, 32
# By whether a pixel is known, and whether it is white.
_COLOURS = np.array([[(70, 70, 70), (255, 255, 255)], [(0, 70, 200), (150, 200, 255)]], np.uint8)


def _save_strip(name: str, panels: dict[str, Image.Image]) -> None:
    """Put pictures of one size side by side, each above its caption."""
    first = next(iter(panels.values()))
    (width, height), mode = first.size, "L" if first.mode == "1" else "RGB"
    strip = Image.new(mode, (len(panels) * (width + _GAP) - _GAP, height + _CAPTION), "white")
    draw, font = ImageDraw.Draw(strip), ImageFont.load_default(30)
    for number, (caption, panel) in enumerate(panels.items()):
        left = number * (width + _GAP)
        strip.paste(panel, (left, 0))
        draw.text((left + width // 2, height + _CAPTION // 2), caption, "black", font, anchor="mm")
    strip.save(_ROOT / "docs" / "images" / name, optimize=True)


def _stream_of(name: str) -> bytes:
    with Image.open(_ROOT / "demos" / "samples" / name) as sample:
        return streamcodec.encode(sample)


def _cutset(picture: Picture, level: int) -> Picture:
    """The pixels that are known after a level. A block is split unless it has just one colour."""
    known = np.zeros_like(picture)
    known[::_BLOCK] = known[:, ::_BLOCK] = True
    for size in (_BLOCK >> earlier for earlier in range(level)):
        for row, column in np.ndindex(len(picture) // size, len(picture.T) // size):
            block = np.s_[
                row * size : (row + 1) * size + 1, column * size : (column + 1) * size + 1
            ]
            if picture[block].any() != picture[block].all():
                known[block][size // 2] = known[block][:, size // 2] = True
    return known


def _save_cutsets() -> None:
    """The small image of docs/design.md, with the lines that each level sends."""
    with Image.open(_ROOT / "demos" / "samples" / "horse.png") as sample:
        picture = np.array(sample.convert("L").resize(_SMALL, Image.Resampling.BOX)) > 127
    data = streamcodec.encode(picture)
    summary, rows = streamcodec.info(data), [dict[str, Image.Image]() for _ in range(2)]
    for level, end in summary.levels:
        guess = streamcodec.decode(data[:end], smooth=False)
        colours = _COLOURS[_cutset(picture, level).astype(int), guess.astype(int)]
        zoomed = colours.repeat(_ZOOM, 0).repeat(_ZOOM, 1)
        rows[level // 3][f"level {level}: {end} bytes"] = Image.fromarray(zoomed)
    _save_strip("cutsets-coarse.png", rows[0])
    _save_strip("cutsets-fine.png", rows[1])
    panels = {}
    for end in (summary.header_size + count for count in (3, 4, 6)):
        zoomed = streamcodec.decode(data[:end]).repeat(_ZOOM, 0).repeat(_ZOOM, 1)
        panels[f"{end} bytes"] = Image.fromarray(zoomed)
    _save_strip("sketch.png", panels)


def main() -> None:
    _save_cutsets()
    data, panels = _stream_of("horse.png"), {}
    summary = streamcodec.info(data)
    ends = [summary.header_size + count for count in _FIRST_BYTES]
    for end in [*ends, *(summary.levels[level].end for level in (0, 2, -1))]:
        caption = f"{end} bytes" + ", exact" * (end == len(data))
        panels[caption] = Image.fromarray(streamcodec.decode(data[:end]))
    _save_strip("levels.png", panels)

    data, panels = _stream_of("segments.png"), {}
    legend = streamcodec.info(data).legend
    assert legend
    for end in (len(data) * percent // 100 for percent in (5, 10, 20, 100)):
        colours = label_colours(streamcodec.decode(data[:end]), legend)
        panels[f"{end:,} bytes" + ", exact" * (end == len(data))] = Image.fromarray(colours)
    _save_strip("labels.png", panels)


if __name__ == "__main__":
    main()
