"""Keeping the smallest of several candidates, with stand-in modes of known sizes."""

from types import SimpleNamespace

import numpy as np
import pytest

from streamcodec import Header
from streamcodec.container.packets import Payload
from streamcodec.encoding.trials import Trials
from streamcodec.modes import Encoding
from streamcodec.options import Options


@pytest.fixture
def attempt(monkeypatch):
    """Add modes in turn, each with the sizes of its levels. Give the winner, and what was coded."""

    def run(format=None, **modes):
        coded = []

        def levels(mode):
            for level, size in enumerate(modes[mode], 1):
                coded.append(mode)
                yield Payload(bytes(size), last=level == len(modes[mode]))

        def encode_tiles(picture, header, options):
            return Encoding(header, [levels(header.mode)]) if modes[header.mode] else None

        stand_in = SimpleNamespace(encode_tiles=encode_tiles)
        monkeypatch.setattr("streamcodec.encoding.trials.load_mode", lambda _: stand_in)
        header = Header(8, 8, "cutset", format=format or 2)
        trials = Trials(np.zeros((8, 8), bool), header, Options(format=format))
        for mode in modes:
            trials.add(mode)
        return trials.encoding().header.mode, coded

    return run


def test_a_sole_candidate_is_not_coded_until_it_is_written(attempt):
    assert attempt(cutset=[10, 10]) == ("cutset", [])


def test_a_candidate_is_given_up_at_the_level_where_it_has_lost(attempt):
    winner, coded = attempt(halftone=[500], cutset=[300, 300, 300, 300])
    assert (winner, coded) == ("halftone", ["halftone", "cutset", "cutset"])


@pytest.mark.parametrize(
    ("modes", "winner"),
    [
        ({"halftone": [1000], "cutset": [999]}, "cutset"),
        ({"halftone": [1000], "cutset": [1000]}, "halftone"),
        ({"halftone": [1000], "gray": [1000]}, "gray"),
        ({"halftone": [1000], "gray": [1001]}, "halftone"),
        ({"text": [1000], "cutset": [1040]}, "cutset"),
        ({"text": [1000], "cutset": [1060]}, "text"),
        ({"text": [1000], "halftone": [1040], "cutset": [1045]}, "halftone"),
        ({"labels": None, "cutset": [1000]}, "cutset"),
    ],
)
def test_the_smallest_wins_but_for_ties_and_the_handicap_of_text(attempt, modes, winner):
    assert attempt(**modes)[0] == winner


def test_a_mode_that_the_format_lacks_is_left_out(attempt):
    assert attempt(format=1, text=[1], cutset=[1000]) == ("cutset", [])
