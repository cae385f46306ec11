"""Colour and gray pages for tests, made of prints whose ink is known."""

from functools import cache
from pathlib import Path

import numpy as np
from PIL import Image
from scipy.ndimage import gaussian_filter

import streamcodec
from streamcodec.modes.scan.extraction import read_layers
from tests.text.pages import FINE, printed

PAPER, BLACK, RED, PENCIL = (225, 208, 170), (40, 35, 30), (205, 50, 40), (172, 160, 135)
_PHOTOGRAPH = Path(__file__).parents[2] / "demos" / "samples" / "camera.png"


@cache
def print_of(height, width, em=24, seed=0):
    """How much of each pixel the ink covers, before the scanner's blur."""
    return np.asarray(printed(FINE * height, FINE * width, FINE * em, seed).reduce(FINE)) / 255


def inked(cover, ink=BLACK, paper=PAPER, blur=0.7):
    return paper + gaussian_filter(cover, blur)[..., None] * np.subtract(ink, paper)


def with_grain(colours, grain=2):
    noise = np.random.default_rng(0).normal(0, grain, colours.shape[:2])
    return np.rint(colours + noise[..., None]).clip(0, 255).astype(np.uint8)


def page(height=70, width=150, channels=3, em=20):
    """Black text, with a rule beneath it that is too long for a glyph on a wide page."""
    cover = print_of(height, width, em).copy()
    cover[-6:-4, 3:-3] = 1
    colours = with_grain(inked(cover))
    planes = [colours[..., 1:2] if channels < 3 else colours]
    if channels % 2 == 0:
        planes.append(np.full((height, width, 1), 255, np.uint8))
    return np.dstack(planes) if channels > 1 else colours[..., 1]


def photograph(height, width):
    with Image.open(_PHOTOGRAPH) as image:
        gray = np.asarray(image.convert("L").resize((width, height)), float)
    return gray[..., None] * (1, 0.9, 0.8)


@cache
def leaf():
    """A page with all that a mask must take or leave, and where each lies: (slices, its print)."""
    height, width = 740, 480
    colours, parts = np.zeros((height, width, 3)) + PAPER, {}
    for number, (name, ink) in enumerate([("black", BLACK), ("red", RED), ("faint", PENCIL)]):
        place = np.s_[20 + 80 * number : 88 + 80 * number, 30:-20]
        parts[name] = place, print_of(68, width - 50, seed=number)
        colours[place] = inked(parts[name][1], ink)
    parts["bleed-through"] = (place := np.s_[260:328, 30:-20]), None
    colours[place] = inked(print_of(68, width - 50)[:, ::-1], (120, 105, 80), blur=2.2)
    parts["photograph"] = (place := np.s_[360:720, 60:420]), None
    colours[place] = photograph(360, 360)
    parts["border"] = (place := np.s_[:, :9]), None
    colours[place] = 20
    shadow = np.linspace(1, 0.6, width)[:, None]
    return with_grain(colours * shadow), parts


@cache
def leaf_copy():
    return streamcodec.encode(leaf()[0], "scan", preset="reading")


def layers_of(data):
    ((_, layers),) = read_layers(data)
    return layers
