"""Version 2 is closed by its seal, which is never to be updated."""

import pytest

from . import write
from .store import SEAL, digests


def test_the_vectors_are_those_that_were_sealed():
    assert digests() == SEAL.read_text().splitlines(keepends=True)


def test_the_writer_neither_writes_nor_seals_after_the_seal(tmp_path, monkeypatch):
    monkeypatch.setattr(write, "SEAL", tmp_path / "seal")
    monkeypatch.setattr(write, "write", lambda *_: pytest.fail("it wrote"))
    write.main(["--seal"])
    assert "  cutset/index.json\n" in (tmp_path / "seal").read_text()
    for arguments in ["cutset"], ["--seal"]:
        with pytest.raises(SystemExit, match="frozen"):
            write.main(arguments)
