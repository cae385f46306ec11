"""Make the pictures in demos/samples from those that scikit-image ships. See README.md here."""

import textwrap
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from skimage import data, filters, segmentation

import streamcodec
from streamcodec.images import Picture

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

LEAF = """\
An old page is three things: paper, ink, and now and then a plate. A reader wants the ink at
once, and can wait for the rest. So the stream sends the shapes of the letters before anything
else of weight.

The colours come next. They change slowly, and so take few bytes: the red of a heading, the brown
of a stain, the fur of a cat. By then the page looks as it did under the scanner, at a small part
of its size.

What is still missing is the grain of the paper. It is most of the file, and only an archive will
ask for it. But it is there, and the last byte leaves every pixel as it was."""

LATER_PAGES = {
    "Many pages, one stream": """\
People scan books and files, not single pages. A book is set in one type from cover to cover, so
the letters that were sent for the first page will do for the second, and for the third.

The pages of a chapter therefore begin with a shared dictionary: a few hundred letters from
the pages themselves. A reader who has it needs little more than the places of the letters to go
on to the next page, and that little has usually arrived before the page is turned.

A page need not be text at all. A plate in gray, a map or a drawing keeps its own size and its own
way of coding, and lies between the others like any page of the book.""",
    "Any page at once": """\
An index at the front says where each page lies. Whoever wants the last page fetches one line of
the index, the dictionary and that page, and none of those before it.

The same index keeps the pages apart when something goes wrong. A book that was cut short still
has all the pages before the cut, and a preview of the next. A scratch in one page loses that
page, and leaves its neighbours as they were.

No special server is needed for any of this. A plain web host that can send a part of a file will
do, and the reader's browser does the rest.""",
}


def scanned_page(title: str = "One file, any quality", prose: str = PROSE) -> Image.Image:
    """A page of our own words, with the rough edges that a scanner leaves."""
    page = Image.new("L", (1400, 1400), 255)
    draw = ImageDraw.Draw(page)
    draw.text((90, 70), title, font=ImageFont.load_default(76), fill=0)
    text = "\n\n".join(textwrap.fill(paragraph, 72) for paragraph in prose.split("\n\n"))
    draw.text((90, 210), text, font=ImageFont.load_default(37), fill=0, spacing=17)
    grain = filters.gaussian(np.random.default_rng(0).normal(size=page.size), sigma=0.8)
    return Image.fromarray(filters.gaussian(np.array(page), sigma=0.9) + 0.15 * grain > 0.6)


def leaf() -> Image.Image:
    """A colour scan: our own words under a red heading and beside a plate, on aged paper."""
    size, rng = (760, 1000), np.random.default_rng(0)
    page = Image.new("RGB", size, "white")
    draw, font = ImageDraw.Draw(page), ImageFont.load_default(24)
    draw.text((60, 50), "Legible first", font=ImageFont.load_default(58), fill=(190, 45, 30))
    beside, below = LEAF.split("\n\n", 1)
    draw.text((60, 150), textwrap.fill(beside, 27), font=font, fill=(50, 40, 35), spacing=10)
    text = "\n\n".join(textwrap.fill(paragraph, 57) for paragraph in below.split("\n\n"))
    draw.text((60, 500), text, font=font, fill=(50, 40, 35), spacing=10)
    page.paste(Image.fromarray(data.chelsea()[:, 80:380]), (400, 155))
    stains = filters.gaussian(rng.normal(size=size[::-1]), sigma=70, mode="wrap")[..., None]
    paper = np.array([236, 221, 186]) + stains / stains.std() * [3, 4, 6]
    colours = filters.gaussian(np.array(page), sigma=0.7, channel_axis=2) * paper
    return Image.fromarray(np.clip(colours + rng.normal(0, 1.5, stains.shape), 0, 255).astype("u1"))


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
    leaf().save(SAMPLES / "leaf.jpg", quality=85)
    second, third = (scanned_page(*page) for page in LATER_PAGES.items())
    book = streamcodec.encode_pages([pictures["page"], second, pictures["cat"], third])
    (SAMPLES / "book.stc").write_bytes(book)


if __name__ == "__main__":
    main()
