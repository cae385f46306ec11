"""BMP and GIF keep their indices, where Pillow by itself would not."""

import struct
from io import BytesIO

import numpy as np
import pytest
from PIL import Image, ImageSequence

from streamcodec.images.reading import ImageFile
from tests.product.support import saved

from .support import GRAY, MASK, MASKS, assert_same, packed_rows, pictures, stored

CLASSES = [(MASKS[n] + 2 * MASKS[n + 1]).astype(np.uint8) for n in range(3)]
COLOURS = [0, 0, 0, 200, 0, 0, 200, 0, 0, 0, 90, 255]  # two labels share one


def bmp(indices, bits, grays, layout="bottom-up"):
    height, width = indices.shape
    rows = packed_rows(indices if layout == "top-down" else indices[::-1], bits)
    data = np.pad(rows, ((0, 0), (0, -rows.shape[1] % 4))).tobytes()
    if layout == "rle":
        runs = (
            b"".join(bytes([1, index << 8 - bits]) for index in row)
            for row in indices[::-1].tolist()
        )
        data = b"\0\0".join(runs) + b"\0\1"
    height *= -1 if layout == "top-down" else 1
    compression = {4: 2, 8: 1}[bits] if layout == "rle" else 0
    header = struct.pack("<3i2HI12xI4x", 40, width, height, 1, bits, compression, len(grays))
    if layout == "os/2":
        header = struct.pack("<I4H", 12, width, height, 1, bits)
    header += b"".join(bytes([gray] * 3) + bytes(layout != "os/2") for gray in grays)
    return struct.pack("<2s8xI", b"BM", 14 + len(header)) + header + data


def gif(frames, palettes=None, **settings):
    images = [Image.fromarray(frame) for frame in frames]
    for image, palette in zip(images, palettes or [COLOURS] * len(frames), strict=True):
        image.putpalette(palette)
    return saved(images[0], "GIF", save_all=True, append_images=images[1:], **settings)


def over_white(image):
    return np.asarray(Image.alpha_composite(Image.new("RGBA", image.size, "white"), image))


def assert_shown_as_by_pillow(content):
    file = ImageFile(content)
    for number, frame in enumerate(ImageSequence.Iterator(Image.open(BytesIO(content))), 1):
        page = file.stored(number)
        colours = page.values if page.palette is None else page.palette[page.values]
        ours = Image.fromarray(colours).convert("RGBA")
        assert np.array_equal(over_white(ours), over_white(frame.convert("RGBA")))


@pytest.mark.parametrize("layout", ["bottom-up", "top-down", "rle"])
@pytest.mark.parametrize("bits", [4, 8])
def test_a_deep_bmp_may_have_a_palette_of_black_and_white(bits, layout):
    content = bmp(MASK.astype(np.uint8), bits, [0, 255], layout)
    assert_same(stored(content) + pictures(content), [MASK.astype(np.uint8), MASK])


@pytest.mark.parametrize(
    ("bits", "count", "layout"),
    [(4, 16, layout) for layout in ("bottom-up", "top-down", "rle", "os/2")]
    + [(4, 5, "bottom-up"), (8, 5, "bottom-up"), (8, 256, "os/2"), (8, 1, "bottom-up")],
)
def test_a_bmp_whose_indices_are_their_own_grays_keeps_them(bits, count, layout):
    indices = (GRAY.astype(int) % count).astype(np.uint8)
    assert_same(stored(bmp(indices, bits, range(count), layout)), [indices])


@pytest.mark.parametrize("interlace", [False, True])
@pytest.mark.parametrize("disposal", [0, 1, 2, 3])
def test_every_frame_of_a_gif_keeps_its_indices(disposal, interlace):
    frames = list(CLASSES)
    if disposal < 2:  # the last is then written as a patch
        frames.append(frames[-1].copy())
        frames[-1][3:9, 5:20] = 3
    content = gif(frames, optimize=False, disposal=disposal, interlace=interlace)
    assert_same(stored(content), frames)
    file = ImageFile(content)
    assert_same(
        [file.stored(number).values for number in (3, 2, 2, 1)], [frames[n] for n in (2, 1, 1, 0)]
    )
    assert file.stored(3).palette[:4, :3].ravel().tolist() == COLOURS


def test_a_gif_that_leaves_unchanged_pixels_transparent_keeps_its_indices():
    palette = [0, 0, 0, 200, 0, 0, 0, 200, 0, 0, 0, 200]
    assert_same(stored(gif(CLASSES, [palette] * 3, optimize=True)), CLASSES)


@pytest.mark.parametrize("transparency", [{}, {"transparency": 1}], ids=["opaque", "transparent"])
@pytest.mark.parametrize("disposal", [1, 2, 3])
@pytest.mark.parametrize("count", [4, 256])
def test_frames_with_palettes_of_their_own_look_as_in_pillow(count, disposal, transparency):
    rng = np.random.default_rng(count)
    palettes = [rng.bytes(3 * count) for _ in range(3)]
    palettes = [palettes[0][:3] + palette[3:] for palette in palettes]
    frames = [(GRAY.astype(int) % count * mask).astype(np.uint8) for mask in MASKS[:3]]
    assert_shown_as_by_pillow(gif(frames, palettes, disposal=disposal, **transparency))
