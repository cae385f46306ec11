from types import SimpleNamespace

import pytest

import streamcodec
from streamcodec.cli.main import main
from streamcodec_server import Server

from .support import blobs, saved


@pytest.fixture(scope="session")
def picture():
    return blobs()


@pytest.fixture(scope="session")
def data(picture):
    """The stream of `picture`. Making it in a checkout may compile kernels, which logs a line."""
    stream = streamcodec.encode(picture)
    streamcodec.decode(stream[:-50])
    return stream


@pytest.fixture
def folder(tmp_path, monkeypatch, picture, data):
    """The working folder, which holds `picture` as image.png and as stored.stc."""
    path = tmp_path / "images"
    path.mkdir()
    (path / "image.png").write_bytes(saved(picture))
    (path / "stored.stc").write_bytes(data)
    monkeypatch.chdir(path)
    return path


@pytest.fixture
async def server(folder):
    async with Server(folder, port=0) as running:
        yield running


@pytest.fixture
def command(folder, capsys):
    """Run the command in this process. Its `errors` are the lines of stderr."""

    def run(line):
        try:
            status = main(line.split())
        except SystemExit as stop:
            status = stop.code
        output, errors = capsys.readouterr()
        return SimpleNamespace(status=status, output=output, errors=errors.splitlines())

    return run
