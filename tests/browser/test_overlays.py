"""A label map over a photo: the page's own colours, and the label at a point."""

import numpy as np
import pytest
from PIL import Image

import streamcodec

from .support import TAG, image, outcomes, rgba_of

CLEAR, RED, HALF_BLUE = (0, 0, 0, 0), (255, 0, 0, 255), (0, 0, 255, 128)
# Raises `max-bytes` byte by byte, and counts the black pixels of every canvas and <img> shown.
COUNT_BLACK = """async (element, size) => {
  let black = 0;
  const look = () => {
    const shown = element.shadowRoot.querySelector("canvas, img");
    if (!shown?.width) return;
    const context = new OffscreenCanvas(16, 16).getContext("2d");
    context.drawImage(shown, 0, 0, 16, 16);
    const words = new Uint32Array(context.getImageData(0, 0, 16, 16).data.buffer);
    black += words.filter((word) => word === 0xff000000).length;
  };
  element.addEventListener("progress", look);
  while (element.maxBytes < size) {
    element.maxBytes += element.maxBytes < 32 ? 1 : 16;
    await element.decode().catch(() => {});
    look();
  }
  return black;
}"""


@pytest.fixture
def labels():
    values = np.zeros((64, 96), np.uint8)
    values[8:40, 8:40], values[30:60, 50:90], values[2:6, 60:70] = 1, 2, 3
    return values


def test_a_page_colours_and_hides_labels_and_asks_for_them(page, embed, host, folder, labels):
    deep = np.array([0, 1, 700, 3], np.uint16)[labels]
    (folder / "map.stc").write_bytes(streamcodec.encode(deep, "labels", tile_size=64))
    (folder / "mask.stc").write_bytes(streamcodec.encode(labels == 1))
    style = "width: 200px; height: 64px; padding: 7px; object-position: right 4px top 0"
    colours = "0: transparent; 700: rgb(0 0 255 / 50%); *: red"
    embed(
        host,
        image(f'id="map" src="map.stc" colours="{colours}" style="{style}"')
        + image(f'id="mask" src="mask.stc" colours="{colours}"')
        + image('id="typo" src="map.stc" colours="1: rde"'),
    )
    assert 'not "1: rde"' in outcomes(page, 3)["typo"]["message"]
    shown = page.locator("#map")
    assert np.array_equal(rgba_of(shown), np.array([CLEAR, RED, HALF_BLUE, RED])[labels])
    assert np.array_equal(rgba_of(page.locator("#mask")), np.array([CLEAR, RED])[1 * (labels == 1)])

    page.evaluate("map.colours = '*: transparent; 3: red'; map.decode()")
    assert np.array_equal(rgba_of(shown), np.array([CLEAR, CLEAR, CLEAR, RED])[labels])
    page.evaluate("map.onclick = (event) => asked.push(map.labelAt(event)); window.asked = []")
    for x in 100 + 50, 100 + 49, 99:
        shown.click(position={"x": 7 + x, "y": 7 + 45})
    assert page.evaluate("Promise.all(asked)") == ["700", "0", None]
    at_pixels = "Promise.all([map.labelAt(60, 2), mask.labelAt(8, 8), map.labelAt(96, 0)])"
    assert page.evaluate(at_pixels) == ["3", "1", None]


def test_no_preview_covers_the_photo_in_black(page, embed, host, folder, labels):
    clear = Image.fromarray(labels)
    clear.putpalette([0, 0, 0, 0, *[200, 30, 30, 255] * 3], "RGBA")
    streams = streamcodec.encode(clear, "labels"), streamcodec.encode(labels == 1)
    (folder / "clear.stc").write_bytes(streams[0])
    (folder / "mask.stc").write_bytes(streams[1])
    mask = image('src="mask.stc" max-bytes="24" colours="0: transparent"')
    embed(host, image('src="clear.stc" max-bytes="10"') + mask)
    outcomes(page, 2)
    for element, stream in zip(page.locator(TAG).all(), streams, strict=True):
        assert element.evaluate(COUNT_BLACK, len(stream)) == 0
