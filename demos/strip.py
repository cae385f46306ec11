"""Draws docs/images/levels.png: one sample at each level, with its bytes so far."""

from pathlib import Path

from PIL import Image, ImageDraw, ImageFont

import streamcodec

_ROOT = Path(__file__).parent.parent
_GAP, _CAPTION = 12, 56


def main() -> None:
    with Image.open(_ROOT / "demos" / "samples" / "horse.png") as sample:
        data, (width, height) = streamcodec.encode(sample), sample.size
    levels = streamcodec.info(data).levels
    strip = Image.new("L", (len(levels) * (width + _GAP) - _GAP, height + _CAPTION), 255)
    draw, font = ImageDraw.Draw(strip), ImageFont.load_default(30)
    for level, end in levels:
        left = level * (width + _GAP)
        strip.paste(Image.fromarray(streamcodec.decode(data[:end])), (left, 0))
        caption = f"level {level}: {end} bytes" + ", exact" * (end == len(data))
        draw.text((left + width // 2, height + _CAPTION // 2), caption, 0, font, anchor="mm")
    strip.save(_ROOT / "docs" / "images" / "levels.png", optimize=True)


if __name__ == "__main__":
    main()
