"""The choice between cutset, halftone and text mode."""

import numpy as np
import pytest
from PIL import Image

import streamcodec
from streamcodec.encoding.heuristics import looks_dithered, looks_printed
from streamcodec.modes.text.detection import has_letters
from tests.cutset.pictures import blobs, drawing
from tests.halftone.support import diffused, noise, photo, screened
from tests.product.support import corpus
from tests.text.pages import illustrated, rendered, scanned

SPOTS = np.hypot(*np.indices((6, 6)) - 2.4).argsort(None).argsort().reshape(6, 6)
CASES = {
    "diffused": (diffused(200, 300), True),
    "dark": (np.array(Image.fromarray(photo(200, 300) // 5).convert("1")), True),
    "dispersed screen": (screened(200, 300), True),
    "clustered screen": (screened(200, 300, SPOTS), True),
    "noise": (noise(200, 300), True),
    "shapes": (photo(200, 300) > 128, False),
    "fine shapes": ((photo(1400, 2100) > 128)[::7, ::7], False),
    "specks": (noise(200, 300, 0.01), False),
    "blank": (np.ones((200, 300), bool), False),
    "one pixel": (np.ones((1, 1), bool), False),
}


def mode_of(picture, **options):
    return streamcodec.info(streamcodec.encode(picture, **options)).mode


@pytest.mark.parametrize(("picture", "is_dithered"), CASES.values(), ids=CASES)
def test_the_dither_test_ignores_polarity_and_layout(picture, is_dithered):
    spread = np.repeat(picture, 2, axis=1)[:, ::2]
    for same in (picture, ~picture, np.asfortranarray(picture), spread):
        assert looks_dithered(same) is is_dithered


def test_auto_follows_the_heuristics():
    assert mode_of(diffused(64, 64)) == "halftone"
    assert mode_of(photo(64, 64) > 128) == "cutset"
    assert mode_of(photo(64, 64)) == "gray"


@pytest.mark.parametrize(
    "option", [{"threshold": 0.1}, {"max_bytes": 200}, {"keep_topology": True}, {"block_size": 16}]
)
def test_an_option_of_cutset_mode_selects_it(option):
    assert mode_of(diffused(64, 64), **option) == "cutset"


@pytest.mark.parametrize(
    ("preset", "mode"), [("basic", "cutset"), ("two-pass", "halftone"), ("full-range", "gray")]
)
def test_a_preset_selects_its_mode(preset, mode):
    for picture in (diffused(64, 64), photo(64, 64) > 128):
        assert mode_of(picture, preset=preset) == mode


@pytest.mark.parametrize("share", [0.5, 0.45, 0.4])
@pytest.mark.parametrize("side", [80, 500])
def test_noise_grows_by_at_most_three_percent(side, share):
    assert len(streamcodec.encode(noise(side, side, share))) <= 1.03 * side**2 / 8


PAGES = {
    "scanned": lambda: scanned(500, 700),
    "negative": lambda: ~scanned(500, 700),
    "skewed": lambda: scanned(500, 700, skew=5),
    "with a black margin": lambda: np.pad(scanned(500, 700), ((0, 0), (0, 500))),
    "illustrated": lambda: illustrated(500, 700),
    "tall": lambda: np.tile(scanned(500, 700), (3, 1)),
    "small print": lambda: rendered(400, 500, em=10),
    "small print, turned": lambda: rendered(400, 500, em=10).T,
}


@pytest.mark.parametrize("make", PAGES.values(), ids=PAGES)
def test_a_page_gets_the_stream_of_text_mode(make):
    assert streamcodec.encode(make()) == streamcodec.encode(make(), "text")
    assert b"".join(streamcodec.Encoder(make()).packets()) == streamcodec.encode(make(), "text")


def test_a_page_keeps_cutset_mode_for_its_options():
    assert mode_of(scanned(500, 700), format=1) == "cutset"
    assert mode_of(scanned(500, 700), threshold=0.05) == "cutset"


@pytest.mark.parametrize("em", [7, 9, 11, 13])
@pytest.mark.parametrize("version", [1, 2])
def test_small_print_is_no_larger_than_in_either_other_mode(em, version):
    page = rendered(300, 400, em)
    others = (streamcodec.encode(page, mode, format=version) for mode in ("cutset", "halftone"))
    assert len(streamcodec.encode(page, format=version)) <= min(map(len, others))


def test_a_mistaken_heuristic_costs_no_bytes(monkeypatch):
    monkeypatch.setattr("streamcodec.encoding.auto.looks_printed", lambda _: True)
    monkeypatch.setattr("streamcodec.modes.text.detection.has_letters", lambda _: True)
    picture = blobs(200, 300)
    assert streamcodec.encode(picture) == streamcodec.encode(picture, "cutset")
    assert len(streamcodec.encode(picture, "text")) > len(streamcodec.encode(picture))


@pytest.mark.parametrize(("share", "mode"), [(0.97, "cutset"), (0.9, "text")])
def test_text_mode_has_to_save_a_twentieth(monkeypatch, share, mode):
    page = scanned(500, 700)
    real, wanted = len(streamcodec.encode(page, "text")), len(streamcodec.encode(page, "cutset"))
    padding, encode_tiles = bytes(round(share * wanted) - real), streamcodec.modes.text.encode_tiles

    def padded(*arguments):
        encoding = encode_tiles(*arguments)
        return encoding._replace(sketch=encoding.sketch + padding)

    monkeypatch.setattr(streamcodec.modes.text, "encode_tiles", padded)
    assert mode_of(page) == mode


def test_shapes_drawings_and_masks_of_round_objects_are_not_tried_as_text():
    y, x = np.indices((400, 400)) % 25 - 12
    for picture in (blobs(400, 400), drawing(400, 400), np.hypot(y, x) > 6, photo(400, 400) > 128):
        assert not (looks_printed(picture) and has_letters(picture))


def test_letters_beside_a_drawing_count_only_if_their_sizes_recur():
    frame = np.zeros((700, 900), bool)
    frame[:, :12:3] = True  # long rules, which are no letters
    rng, strokes = np.random.default_rng(0), np.ones((700, 900), bool)
    for y, x in np.ndindex(10, 12):
        box = strokes[70 * y :, 30 + 70 * x :][: rng.integers(8, 66), : rng.integers(8, 66)]
        box[:], box[2:-2, 2:-2] = False, True
    assert has_letters(strokes)
    assert not has_letters(strokes & ~frame)
    assert has_letters(np.pad(rendered(700, 870), ((0, 0), (30, 0)), constant_values=1) & ~frame)


@pytest.mark.parametrize("kind", ["halftones", "screens", "lineart"])
def test_auto_is_within_three_percent_of_the_better_mode(kind):
    for path in corpus(f"eval/{kind}"):
        picture = np.array(Image.open(path))
        best = min(len(streamcodec.encode(picture, mode)) for mode in ("cutset", "halftone"))
        assert len(streamcodec.encode(picture)) <= 1.03 * best, path.name
