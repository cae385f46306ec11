"""`streamcodec embed`: the tag, and the preview within it."""

from base64 import b64decode
from html.parser import HTMLParser
from io import BytesIO

import numpy as np
import pytest
from PIL import Image

import streamcodec
from streamcodec.cli.main import main

from .support import saved


@pytest.fixture
def embed(folder, capsys):
    """Run the command, and return the attributes of the element and of its child."""

    def run(*arguments):
        assert main(["embed", *arguments]) == 0
        parser, tags, html = HTMLParser(), [], capsys.readouterr().out
        parser.handle_starttag = lambda name, attributes: tags.append((name, dict(attributes)))
        parser.feed(html)
        assert html.isascii() and [name for name, _ in tags] == ["streamcodec-image", "img"]
        return [attributes for _, attributes in tags]

    return run


def enlarged(child, size):
    assert len(child["src"]) <= 600
    with Image.open(BytesIO(b64decode(child["src"].partition(",")[2]))) as preview:
        return np.asarray(preview.convert("RGBA").resize(size, Image.Resampling.BILINEAR))


def disc(height=90, width=120):
    y, x = np.ogrid[:height, :width]
    return np.hypot(y - 40, x - 45) < 30


@pytest.mark.parametrize("name", ["a disc.stc", "a disc.png"])
def test_the_tag_has_the_size_and_a_likeness(embed, folder, name):
    (folder / name).write_bytes(saved(disc()) if "png" in name else streamcodec.encode(disc()))
    element, child = embed(name)
    size = {"width": "120", "height": "90", "alt": "a disc"}
    assert element == {"src": name.replace(" ", "%20"), **size} and size.items() < child.items()
    assert ((enlarged(child, (120, 90))[..., 0] > 127) != disc()).mean() < 0.02


def test_text_cannot_leave_its_attribute(embed):
    alt, src = '"><script>Ünter\n</script> & \u200c\x1b', 'https://a.example/b?c=1&d="'
    element, child = embed("stored.stc", "--alt", alt, "--src", src, "--lazy")
    assert element["alt"] == child["alt"] == alt.removesuffix("\x1b")
    assert (element["src"], element["loading"]) == (src, "lazy")


@pytest.mark.parametrize("shape", [(2, 2), (1, 3000), (200, 200)])
def test_the_preview_of_noise_of_any_shape_fits(embed, folder, shape):
    noise = np.random.default_rng(0).integers(0, 256, shape, np.uint8)
    (folder / "noise.png").write_bytes(saved(noise))
    assert abs(enlarged(embed("noise.png")[1], (9, 9))[..., 0].mean() - noise.mean()) < 8


def test_a_page_of_a_fax_keeps_its_shape_at_any_width(embed, folder, picture):
    book = streamcodec.encode_pages([picture, disc()], dpi=(200, 100))
    (folder / "fax.stc").write_bytes(book)
    element, _ = embed("fax.stc", "--page", "2", "--width", "60")
    assert (element["page"], element["width"], element["height"]) == ("2", "60", "90")


@pytest.mark.parametrize(
    ("mode", "flags"), [("labels", []), ("auto", ["--colours", "0: transparent; *: #f00"])]
)
def test_the_preview_of_a_mask_leaves_a_photo_uncovered(embed, folder, mode, flags):
    mask = disc().astype(np.uint16) * 700 if mode == "labels" else disc()
    (folder / "mask.stc").write_bytes(streamcodec.encode(mask, mode))
    rgba = enlarged(embed("mask.stc", *flags)[1], (120, 90))
    assert ((rgba[..., 3] > 127) != disc()).mean() < 0.02
    assert not flags or np.abs(rgba[40, 45] - np.array([255, 0, 0, 255])).max() < 16


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("missing.stc", "missing.stc"),
        ("stored.stc --page 2", "page 2"),
        ("stored.stc --colours red", "colours must be like"),
        ("-", "--src"),
    ],
)
def test_a_fault_gets_one_line_and_no_tag(command, line, cause):
    result = command(f"embed {line}")
    assert (result.status, result.output, len(result.errors)) == (1, "", 1)
    assert cause in result.errors[0]
