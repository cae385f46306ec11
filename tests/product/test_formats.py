"""Clients of every age get streams that they read, and are told what a served image has lost."""

import numpy as np
import pytest
from PIL import Image

import streamcodec
from streamcodec import Header, OptionError, protocol
from streamcodec.container.packets import Payload, join_tiles
from streamcodec.protocol import Get, Part
from streamcodec_client import Download, RefusedError, RegionDownload
from streamcodec_server import Server
from streamcodec_server.store import encoding, versions

from .support import ENDINGS, data_of, peer, saved

# The requests of release 1's clients, as they went over the wire.
RELEASE_1_GETS = {
    "python": "92 a3676574 01",
    "javascript": "dc0009 d903676574 01 c0 c0 c0 c0 00 c0 c0",
}
# For the header, and then for tile 0 with the version of 16 characters that came with it.
RELEASE_1_TILES = {
    "python": (
        "99 a574696c6573 01 c0 c0 c0 c0 c0 90 90",
        "99 a574696c6573 01 c0 c0 c0 c0 b0{} 9100 9100",
    ),
    "javascript": (
        "dc0009 d90574696c6573 01 c0 c0 c0 c0 c0 dc0000 dc0000",
        "dc0009 d90574696c6573 01 c0 c0 c0 c0 d910{} dc000100 dc000100",
    ),
}


async def replies_to(url, wire):
    async with peer(url) as client:
        await client.socket.send(bytes.fromhex(wire))
        replies = [await client.receive()]
        while type(replies[-1]) not in ENDINGS:
            replies.append(await client.receive())
    return replies


@pytest.fixture
def formats(monkeypatch):
    """The `format` of each of the server's encodes."""
    asked = []

    def encoder(*arguments, **options):
        asked.append(options["format"])
        return streamcodec.Encoder(*arguments, **options)

    monkeypatch.setattr(encoding, "Encoder", encoder)
    return asked


@pytest.fixture
def new_stream(folder):
    stream = join_tiles(Header(8, 8, "text", format=2), [[Payload(b"", last=True)]])
    (folder / "new.stc").write_bytes(stream)
    return stream


@pytest.mark.parametrize("client", RELEASE_1_GETS)
async def test_a_client_of_release_1_gets_version_1_whatever_is_cached(server, picture, client):
    url = f"{server.url}/image.png"
    assert await Download(url).read() == streamcodec.encode(picture)
    old = streamcodec.encode(picture, format=1)
    assert data_of(await replies_to(url, RELEASE_1_GETS[client])) == old
    for_header, for_tile = RELEASE_1_TILES[client]
    head, _ = await replies_to(url, for_header)
    replies = await replies_to(url, for_tile.format(head.version.encode().hex()))
    assert head.data + b"".join(each.data for each in replies if isinstance(each, Part)) == old


@pytest.mark.parametrize("wire", [*RELEASE_1_GETS.values(), RELEASE_1_TILES["python"][0]])
async def test_a_stored_stream_that_is_too_new_says_to_upgrade(server, new_stream, wire):
    (error,) = await replies_to(f"{server.url}/new.stc", wire)
    assert error.code == "too-new"
    assert "upgrade streamcodec" in error.message
    assert await Download(f"{server.url}/new.stc").read() == new_stream


async def test_each_format_is_encoded_once_and_resumes_only_itself(server, formats):
    async with peer(f"{server.url}/image.png") as client:
        old, new, newer, first = [
            (await client.ask(Get(1, max_format=most)))[0].version for most in (None, 2, 99, 1)
        ]
        assert old == first != new == newer
        assert formats == [1, 2]
        assert (await client.ask(Get(1, offset=9, version=old, max_format=2)))[0].offset == 0
        assert (await client.ask(Get(1, max_format=0)))[0].code == "bad-request"


async def test_a_server_can_keep_to_version_1(folder, formats, picture):
    async with Server(folder, port=0, format=1) as server:
        received = await Download(f"{server.url}/image.png").read()
    assert (formats, received) == ([1], streamcodec.encode(picture, format=1))
    with pytest.raises(OptionError, match="format must be"):
        Server(folder, format=4)


async def test_a_server_keeps_to_its_mode_or_says_to_upgrade(folder):
    async with Server(folder, port=0, mode="gray") as server:
        assert streamcodec.info(await Download(f"{server.url}/image.png").read()).mode == "gray"
    async with Server(folder, port=0, mode="text") as server:
        (error,) = await replies_to(f"{server.url}/image.png", RELEASE_1_GETS["python"])
    assert error.code == "too-new"
    with pytest.raises(OptionError, match="format 1 has no text mode"):
        Server(folder, mode="text", format=1)


async def test_a_program_can_ask_for_version_1(server, formats, new_stream):
    await Download(f"{server.url}/image.png", format=1).read()
    assert formats == [1]
    with pytest.raises(RefusedError, match="upgrade"):
        await anext(RegionDownload(f"{server.url}/new.stc", (0, 0, 1, 1), format=1).chunks())


@pytest.mark.parametrize(
    ("name", "other"),
    [
        ("numpy.__version__", "99"),
        ("zlib.ZLIB_RUNTIME_VERSION", "99"),
        ("zlib.compress", lambda data, level: data),
        ("lzma.compress", lambda data, preset: data),
    ],
)
def test_a_version_changes_with_each_library_that_the_encoder_calls(monkeypatch, name, other):
    before = versions.of_encoding(2)
    monkeypatch.setattr(versions, "_libraries", versions._libraries.__wrapped__)
    assert versions.of_encoding(2) == before
    monkeypatch.setattr(name, other)
    assert versions.of_encoding(2) != before


async def test_a_version_follows_all_that_an_image_gives_its_stream(folder, picture):
    last_pixel = picture.copy()
    last_pixel[-1, -1] ^= True
    indexed = [Image.fromarray(picture.astype(np.uint8)).convert("P") for _ in range(2)]
    indexed[1].putpalette([9, 9, 9, 200, 0, 0])
    images = [picture, last_pixel, picture.reshape(picture.shape[::-1]), *indexed]
    contents = [*map(saved, images), saved(picture, dpi=(300, 300))]

    async def version_of(content):
        (folder / "a.png").write_bytes(content)
        async with Server(folder, port=0, mode="labels") as server, peer(server.url) as client:
            return (await client.ask(Get(1, "a.png", max_bytes=0, max_format=2)))[0].version

    found = [await version_of(content) for content in contents]
    assert len(set(found)) == len(contents)
    assert await version_of(saved(picture, compress_level=0)) == found[0]


def test_a_version_covers_source_and_weights_and_no_compiled_code(tmp_path):
    def digest_with(name):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(name)
        return versions._source_digest.__wrapped__(tmp_path)

    source = digest_with("a.py")
    for compiled in "a.so", "a.dll", "a.dylib", "native/index.py", "__pycache__/a.pyc":
        assert digest_with(compiled) == source
    assert len({source, digest_with("a.weights"), digest_with("modes/b.patterns")}) == 3


async def test_a_warning_about_an_image_reaches_the_client(server, folder, picture, caplog):
    more = {"save_all": True, "append_images": [Image.fromarray(np.ones((4, 4), bool))]}
    (folder / "two.tif").write_bytes(saved(picture, "TIFF", **more))
    download = Download(f"{server.url}/two.tif")
    await download.read()
    assert "page 1 of 2" in download.warning
    assert any(each.name == "streamcodec.client" for each in caplog.records)
    async with peer(f"{server.url}/two.tif") as client:
        assert (await client.ask(protocol.Tiles(1)))[0].warning == download.warning


@pytest.mark.parametrize("name", ["a\\b.stc", "C:b.stc", "\\\\host\\share\\b.stc"])
async def test_a_name_that_windows_reads_as_a_path_is_refused(server, folder, data, name):
    (folder / name).write_bytes(data)
    async with peer(server.url) as client:
        assert (await client.ask(Get(1, name)))[0].code == "not-found"


async def test_a_socks_variable_is_explained(server, monkeypatch):
    monkeypatch.setattr("streamcodec_client.connection._LOOPBACK", ())
    for name in "no_proxy", "NO_PROXY":
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("ws_proxy", server.url.replace("ws:", "socks5:"))
    with pytest.raises(RefusedError, match="python-socks"):
        await Download(f"{server.url}/stored.stc").read()
