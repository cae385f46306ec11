"""The coder of a mask may flip doubtful pixels, and no others."""

import numpy as np
import pytest
from scipy.ndimage import label

from streamcodec.container.parser import Piece
from streamcodec.images.adaptive import find_page_ink
from streamcodec.modes.scan.mask import encode_mask
from streamcodec.modes.text.decoding import TileDecoder

from .pages import inked, print_of, with_grain

FOUND = find_page_ink(with_grain(inked(print_of(400, 600, em=44), blur=1.2), grain=12))
FIRM = np.full_like(FOUND.margins, 255)


def size(levels):
    return sum(map(len, levels))


def rings(side):
    """Rough ones, of which a few have a hairline across them, as e has and o has not."""
    cells = np.zeros((12, side + 8, 20, side + 8), bool)
    cells[:, 4:-4, :, 4:-4], cells[:, 6:-6, :, 6:-6] = True, False
    cells[::3, side // 2 + 4, ::4, 4:-4] = True
    cells[:, 3, :, 5:-5] = np.random.default_rng(0).random((12, 20, side - 2)) < 0.5
    return cells.reshape(12 * (side + 8), -1)


def test_small_print_stays_as_it_is():
    before = rings(12)
    assert np.array_equal(encode_mask(before, np.zeros(before.shape, np.uint8))[1], before)


def test_a_mask_without_doubt_stays_as_it_is():
    assert np.array_equal(encode_mask(FOUND.mask, FIRM)[1], FOUND.mask)


@pytest.mark.parametrize("is_negative", [False, True])
def test_the_encoder_knows_the_mask_that_a_decoder_draws(is_negative):
    source = np.pad(FOUND.mask, 3, constant_values=True) ^ is_negative  # the frame is no glyph
    levels, mask = encode_mask(source, np.pad(FOUND.margins, 3))
    decoder, is_paper = TileDecoder(*mask.shape[::-1]), np.empty_like(mask)
    for level, data in enumerate(levels):
        decoder.feed(Piece(level, 0, data, True, level == len(levels) - 1))
    decoder.render(is_paper, True, False)
    assert np.array_equal(~is_paper, mask) and (mask != source).any()


def test_flips_near_the_threshold_save_bytes_and_never_touch():
    levels, mask = encode_mask(FOUND.mask, FOUND.margins)
    assert size(levels) < 0.95 * size(encode_mask(FOUND.mask, FIRM)[0])
    assert np.quantile(FOUND.margins[mask != FOUND.mask], 0.99) < 55
    patches, count = label(mask != FOUND.mask, np.ones((3, 3)))
    assert count > 0.99 * np.count_nonzero(patches)  # but for those of two glyphs side by side


def test_even_where_all_is_in_doubt_no_stroke_breaks_and_no_counter_closes():
    before = rings(24)
    after = encode_mask(before, np.zeros(before.shape, np.uint8))[1]
    assert (after != before).any()
    assert label(after, np.ones((3, 3)))[1] == 12 * 20
    assert label(~after)[1] == label(~before)[1] == 1 + 12 * 20 + 4 * 5
