"""Generated images: shapes, drawings, pages of text, and screen tones."""

import os
from functools import cache
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage

from streamcodec.kernels import Array
from training.augment import Random, scan

_FONT_FOLDER = Path(os.environ.get("STREAMCODEC_FONTS", "/usr/share/fonts"))
_LATIN_FONTS = (
    "DejaVu*.ttf",
    "Liberation*.ttf",
    "Nimbus*.otf",
    "C059*.otf",
    "P052*.otf",
    "cmunr*.ttf",
)
_CJK_FONTS = ("Noto*CJK-Regular.ttc",)
_LETTERS = "eeeeeeeeeetttttttaaaaaaoooooiiiiiinnnnnnsssssrrrrrhhhlllddduuccmmfwgyppbvkxjqzé"


@cache
def _fonts(patterns: tuple[str, ...]) -> list[Path]:
    found = sorted(path for pattern in patterns for path in _FONT_FOLDER.rglob(pattern))
    if not found:
        raise SystemExit(f"no font like {patterns[0]} in {_FONT_FOLDER}; see docs/training.md")
    return found


def random_words(rng: Random) -> list[str]:
    """Words of random Latin letters, and numbers, each with a space after it."""
    words = ["".join(rng.choice(list(_LETTERS), rng.integers(1, 10))) for _ in range(300)]
    words += [word.title() for word in words[:25]] + [word.upper() for word in words[25:35]]
    words += [word + mark for word, mark in zip(words, ",.,.;:)-" * 4, strict=False)]
    return [f"{word} " for word in words + [str(n) for n in rng.integers(3000, size=15)]]


def _cjk_words(rng: Random) -> list[str]:
    kana = [chr(code) for code in range(0x3042, 0x3094)]
    return [chr(code) for code in rng.integers(0x4E00, 0x9FA0, 300)] + 3 * kana


def random_font(rng: Random, size: int, is_cjk: bool = False) -> ImageFont.FreeTypeFont:
    """One of the installed fonts."""
    fonts = _fonts(_CJK_FONTS if is_cjk else _LATIN_FONTS)
    return ImageFont.truetype(
        fonts[rng.integers(len(fonts))], size, layout_engine=ImageFont.Layout.BASIC
    )


def text_page(rng: Random) -> Array:
    """A page of Latin or CJK text with a few rules, as rendered or as scanned."""
    is_cjk = rng.random() < 0.2
    words = _cjk_words(rng) if is_cjk else random_words(rng)
    size = int(rng.integers(22, 56))
    font = random_font(rng, size, is_cjk)
    page = Image.new("L", (int(rng.integers(900, 1700)), int(rng.integers(700, 1400))), 255)
    draw, margin = ImageDraw.Draw(page), int(rng.integers(20, 150))
    for y in range(margin, page.height - margin, int(size * rng.uniform(1.15, 2.0))):
        room, line = (page.width - 2 * margin) * min(rng.uniform(0, 4), 1), ""
        while (room := room - font.getlength(word := words[rng.integers(len(words))])) > 0:
            line += word
        draw.text((margin, y), line, 0, font)
        if rng.random() < 0.04:
            draw.line((margin, y - 3, page.width - margin, y - 3), 0, int(rng.integers(1, 5)))
    return scan(page, rng) if rng.random() < 0.75 else np.asarray(page) > 127


def field(rng: Random, shape: tuple[int, ...]) -> Array:
    """Random heights, smooth or rough."""
    heights = np.zeros(shape, np.float32)
    cell, weight, roughness = rng.uniform(20, 250), 1.0, rng.uniform(0.1, 0.55)
    while cell > 3:
        coarse = rng.standard_normal([int(length / cell) + 2 for length in shape], np.float32)
        size = int(shape[1]), int(shape[0])
        heights += weight * np.asarray(
            Image.fromarray(coarse).resize(size, Image.Resampling.BICUBIC)
        )
        cell, weight = cell / 2, weight * roughness
    return np.asarray(ndimage.gaussian_filter(heights, rng.uniform(0.5, 3)))


def blobs(rng: Random) -> Array:
    """A level set of a random field: smooth or ragged regions of any size."""
    heights = field(rng, tuple(rng.integers(100, 700, 2)))
    return np.asarray(heights > np.quantile(heights, rng.uniform(0.5, 0.92)))


def shapes(rng: Random) -> Array:
    """Polygons, boxes and ellipses, filled as in a mask or outlined as in a drawing."""
    is_drawing = rng.random() < 0.5
    size = rng.integers(200, 1400 if is_drawing else 700, 2)
    page = Image.new("L", tuple(size.tolist()), 255)
    draw, pen = ImageDraw.Draw(page), int(rng.integers(1, 7))
    for _ in range(rng.integers(2, 40 if is_drawing else 12)):
        centre, radius = rng.uniform(0, 1, 2) * size, rng.uniform(0.02, 0.3, 2) * size.min()
        box = [*(centre - radius), *(centre + radius)]
        fill = None if is_drawing else 255 * int(rng.random() < 0.15)
        outline, kind = 0 if is_drawing else None, rng.random()
        if kind < 0.2:
            draw.ellipse(box, fill, outline, pen)
        elif kind < 0.4:
            draw.rectangle(box, fill, outline, pen)
        elif kind < 0.6:
            draw.line([*centre, *rng.uniform(0, 1, 2) * size], 0, pen * (1 if is_drawing else 3))
        else:
            angles = np.sort(rng.uniform(0, 2 * np.pi, rng.integers(3, 24)))
            spokes = np.stack([np.cos(angles), np.sin(angles)], 1)
            corners = centre + spokes * radius * rng.uniform(0.6, 1, (len(angles), 1))
            draw.polygon(corners.ravel().tolist(), fill, outline, pen)
    return scan(page, rng) if is_drawing and rng.random() < 0.4 else np.asarray(page) > 127


def screen(rng: Random, shape: tuple[int, ...]) -> Array:
    """A screen tone of dots or of lines, even or graded."""
    y, x = np.indices(shape, np.float32)
    angle = rng.choice([0, np.pi / 4, np.pi / 4, rng.uniform(0, np.pi)])
    period = rng.integers(4, 14) if rng.random() < 0.5 else rng.uniform(4, 14)
    across = np.cos((x * np.cos(angle) + y * np.sin(angle)) * 2 * np.pi / period)
    down = np.cos((y * np.cos(angle) - x * np.sin(angle)) * 2 * np.pi / period)
    limit = rng.uniform(-1.4, 0.6) + rng.choice([0, 0, 1]) * (y / shape[0] - 0.5)
    return np.asarray((across + down if rng.random() < 0.75 else 2 * across) > limit)


def tones(rng: Random) -> Array:
    """Regions of screen tone, hatching or noise on white."""
    inside = blobs(rng)[:384, :384]
    if rng.random() < 0.3:
        return np.asarray(rng.random(inside.shape) > rng.choice([0.5, 0.5, 0.1, 0.01]))[:200, :200]
    return np.asarray(~inside | screen(rng, inside.shape))
