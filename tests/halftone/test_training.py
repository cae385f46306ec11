"""The script that builds the constants."""

import zlib

import numpy as np
from PIL import Image

from streamcodec.modes.halftone.cells import S_VALUE
from training import halftone

from .support import diffused, photo


def test_training_is_repeatable_and_gives_usable_files(tmp_path, monkeypatch):
    for folder, picture in (("photos", photo(200, 200)), ("halftones", diffused(200, 200))):
        (tmp_path / folder).mkdir()
        Image.fromarray(picture).save(tmp_path / folder / "picture.png")
    monkeypatch.setattr("sys.argv", ["", str(tmp_path), "--crops=2", f"--output={tmp_path}"])

    def train():
        halftone.main()
        paths = tmp_path / "halftone.weights", tmp_path / "two-pass.patterns"
        return [np.frombuffer(zlib.decompress(path.read_bytes()), np.int8) for path in paths]

    weights, patterns = train()
    assert all(map(np.array_equal, train(), (weights, patterns)))
    assert weights.reshape(4, 560 * 64).any(axis=1).all()
    assert (S_VALUE[patterns.reshape(2304, 5)] == range(5)).all()
