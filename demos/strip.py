"""Draws the docs' strips: a shape and a label map, each from its first bytes to its last."""

from pathlib import Path

from PIL import Image, ImageDraw, ImageFont

import streamcodec
from streamcodec.images.colours import label_colours

_ROOT = Path(__file__).parent.parent
_GAP, _CAPTION = 12, 56
_FIRST_BYTES = 6, 12, 28  # after the header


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


def main() -> None:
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
