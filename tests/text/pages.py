"""Pages for tests, in the font that comes with Pillow. All have True for white."""

from functools import cache

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from scipy.ndimage import gaussian_filter

from tests.halftone.support import screened

FINE = 3  # the print is so much finer than the scan
WORDS = (
    "the a page of text is sent in lines, and each glyph that repeats costs little more than its "
    "place; 1968 or 380 figures stay what they are. Quick zebras vex my jolly dwarf"
)


def printed(height, width, em, seed=0, columns=1, tracking=1):
    """Lines of random words, as a gray Pillow image with 255 for ink."""
    font, rng = ImageFont.load_default(em), np.random.default_rng(seed)
    image, measure = Image.new("L", (width, height)), width // columns
    glyph = cache(lambda letter: _glyph(font, letter))
    for column in range(columns):
        for y in range(column * em // 2, height - em // 2, em * 7 // 5):
            x = column * measure + em // 4
            for letter in " ".join(rng.choice(WORDS.split(), measure // em + 1)):
                mask, advance = glyph(letter)
                if x + advance < (column + 1) * measure - em * (columns > 1):
                    image.paste(255, (round(x), y), mask)
                x += advance * tracking
    return image


def _glyph(font, letter):
    mask = Image.new("L", (2 * font.size, 2 * font.size))
    ImageDraw.Draw(mask).text((0, 0), letter, 255, font)
    return mask, font.getlength(letter) + font.size / 20


def scan(fine, noise=0.04, seed=0):
    """What a scanner makes of a print that is `FINE` times as large."""
    tones = gaussian_filter(np.asarray(fine.reduce(FINE), np.float32) / 255, 0.5)
    return tones + np.random.default_rng(seed).normal(0, noise, tones.shape) < 0.42


@cache
def scanned(height, width, em=24, skew=0.0, **setting):
    fine = printed(FINE * height, FINE * width, FINE * em, **setting)
    return _frozen(scan(fine.rotate(skew, Image.Resampling.BILINEAR)))


@cache
def rendered(height, width, em=24):
    """A page on which all prints of a letter are the same."""
    return _frozen(np.asarray(printed(height, width, em)) < 128)


def illustrated(height, width):
    """A scanned page with a halftone, a rule and a black bar among its text."""
    page = scanned(height, width).copy()
    spots = np.hypot(*np.indices((6, 6)) - 2.4).argsort(None).argsort().reshape(6, 6)
    window = page[height // 3 : 2 * height // 3, width // 2 :]
    window[:] = screened(height, width, spots)[: len(window), : window.shape[1]]
    page[-3:-1] = page[height // 8 :, : width // 16] = False
    return page


def speckled(page, share, seed=0):
    return page ^ (np.random.default_rng(seed).random(page.shape) < share)


def _frozen(page):
    page.flags.writeable = False
    return page
