"""Versions 2 and 3 are closed by their seals, which are never to be updated."""

import shutil

import pytest

from . import write
from .store import FOLDERS, SEAL, digests


@pytest.mark.parametrize("version", FOLDERS)
def test_the_vectors_are_those_that_were_sealed(version):
    folder = FOLDERS[version]
    assert digests(folder) == (folder / SEAL).read_text().splitlines(keepends=True)


def test_the_writer_neither_writes_nor_seals_after_the_seal(tmp_path, monkeypatch):
    shutil.copytree(FOLDERS[write.NEWEST] / "colour", tmp_path / "colour")
    monkeypatch.setitem(FOLDERS, write.NEWEST, tmp_path)
    monkeypatch.setattr(write, "write", lambda *_: pytest.fail("it wrote"))
    write.main(["--seal"])
    assert "  colour/index.json\n" in (tmp_path / SEAL).read_text()
    for arguments in ["colour"], ["--seal"]:
        with pytest.raises(SystemExit, match="frozen"):
            write.main(arguments)
