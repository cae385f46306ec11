"""Make the pictures in demos/samples from those that scikit-image ships. See README.md here."""

import textwrap
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from skimage import data, filters, segmentation

from streamcodec.modes import Picture

SAMPLES = Path(__file__).parent / "samples"
PROSE = """\

A page of text is a picture of very few shapes. The same letter comes back hundreds of times,
each time a little different, since neither the paper nor the scanner is perfect. An ordinary
image file pays for every one of them in full, line after line, from the top of the page to the
bottom.

A stream begins with a sketch of the whole page, so that the reader sees at once where the
columns and the headings are. Then it sends the shape of each letter a single time, and the
places where that letter stands. From this moment the page can be read, though most of its bytes
are yet to come.

What follows makes every pixel exact. Nobody has to wait for it, and whoever wants the original
gets it all the same: the last byte leaves a copy that differs from the scan in nothing.

Any start of the stream is a picture. Cut it after a thousand bytes for a thumbnail, or after a
fifth for a quick look, or keep all of it for the archive. It is one file in each case, and a
reader who wants more asks only for the rest. On a ship, in the field, or at the far end of a
radio link, that is the difference between reading a page and waiting for it."""


def scanned_page() -> Image.Image:
    """A page of our own words, with the rough edges that a scanner leaves."""
    page = Image.new("L", (1400, 1400), 255)
    draw = ImageDraw.Draw(page)
    draw.text((90, 70), "One file, any quality", font=ImageFont.load_default(76), fill=0)
    text = "\n\n".join(textwrap.fill(paragraph, 72) for paragraph in PROSE.split("\n\n"))
    draw.text((90, 210), text, font=ImageFont.load_default(37), fill=0, spacing=17)
    grain = filters.gaussian(np.random.default_rng(0).normal(size=page.size), sigma=0.8)
    return Image.fromarray(filters.gaussian(np.array(page), sigma=0.9) + 0.15 * grain > 0.6)


def segments() -> Picture:
    """A label map of the coffee cup. A region's number is its rank by brightness, spread out."""
    photo = data.coffee()
    found = segmentation.felzenszwalb(photo, scale=300, sigma=1.6, min_size=700)
    found = filters.rank.majority(found.astype(np.uint8), np.hypot(*np.mgrid[-4:5, -4:5]) <= 4)
    brightness = [photo[found == region].mean() for region in range(found.max() + 1)]
    ranks = np.argsort(np.argsort(brightness))
    return np.asarray((ranks * (250 // len(ranks)))[found], np.uint8)


def main() -> None:
    camera = filters.gaussian(data.camera(), sigma=1)
    astronaut = filters.gaussian(data.astronaut().mean(axis=2), sigma=1.5)
    text = filters.gaussian(data.text(), sigma=0.7)
    pictures = {
        "horse": data.horse(),
        "camera": camera > filters.threshold_otsu(camera),
        "astronaut": astronaut > filters.threshold_otsu(astronaut),
        "text": text > filters.threshold_sauvola(text, window_size=31, k=0.12, r=0.5),
        "page": np.array(scanned_page()),
        "halftone": np.array(Image.fromarray(data.camera()).convert("1")),
        "cat": np.array(Image.fromarray(data.chelsea()[20:276, 110:366]).convert("L")),
        "segments": segments(),
    }
    SAMPLES.mkdir(exist_ok=True)
    for name, picture in pictures.items():
        Image.fromarray(picture).save(SAMPLES / f"{name}.png", optimize=True)


if __name__ == "__main__":
    main()
