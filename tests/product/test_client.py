import asyncio
import socket
from contextlib import ExitStack, asynccontextmanager
from io import StringIO
from urllib.parse import urlsplit

import numpy as np
import pytest
from rich.console import Console
from websockets.asyncio.server import serve

import streamcodec
from streamcodec import protocol
from streamcodec.protocol import Data, Done, ProtocolError, Start
from streamcodec_client import ConnectionFailedError, Download, RefusedError, stream, terminal
from streamcodec_server import Server

from .support import blobs, pixels, saved, server_process

SLOW = 8000  # bits a second; a message then holds less than level 0 of the test picture


async def frames_of(url, **options):
    return [frame async for frame in stream(url, **options)]


def drop_connections(server):
    for connection in server.connections:
        connection.transport.abort()


@asynccontextmanager
async def scripted_server(script):
    """A server that answers a request with the messages of `script(request)`, and hangs up."""

    async def answer(connection):
        for reply in script(protocol.read_request(await connection.recv())):
            await connection.send(reply if isinstance(reply, bytes) else protocol.pack(reply))

    async with serve(answer, "127.0.0.1", 0, subprotocols=[protocol.SUBPROTOCOL]) as server:
        yield f"ws://127.0.0.1:{server.sockets[0].getsockname()[1]}/a.stc"


@pytest.mark.parametrize("smooth", [True, False])
async def test_each_frame_is_the_picture_of_the_bytes_so_far(server, picture, data, smooth):
    frames = await frames_of(f"{server.url}/image.png", rate=SLOW, smooth=smooth)
    for frame in frames:
        expected = streamcodec.decode(data[: frame.bytes_received], smooth=smooth)
        assert np.array_equal(frame.image, expected)
    milestones = {(frame.level, frame.bytes_received) for frame in frames}
    assert milestones > set(streamcodec.info(data).levels)
    assert [frame.complete for frame in frames] == [False] * (len(frames) - 1) + [True]
    assert np.array_equal(frames[-1].image, picture)


async def test_the_last_frame_shows_the_whole_budget(server):
    last = (await frames_of(f"{server.url}/stored.stc", max_bytes=333))[-1]
    assert (last.bytes_received, last.complete) == (333, False)
    with pytest.raises(streamcodec.TruncatedError, match="3 bytes hold no picture"):
        await frames_of(f"{server.url}/stored.stc", max_bytes=3)


async def test_no_byte_is_fetched_twice_however_often_the_link_drops(data):
    offsets = []

    def script(request):
        offsets.append(offset := request.offset or 0)
        rest = Data(1, data[offset : offset + 200]) if data[offset:] else Done(1, "complete")
        return Start(1, "v", offset), rest

    async with scripted_server(script) as url:
        assert await Download(url, retries=1).read() == data
    assert offsets == [*range(0, len(data), 200), len(data)]


async def test_an_image_that_changes_during_a_drop_starts_again(server, folder):
    download, offsets = Download(f"{server.url}/image.png", rate=SLOW), []
    async for offset, _ in download.chunks():
        if not offsets:
            (folder / "image.png").write_bytes(saved(blobs(seed=1)))
            drop_connections(server)
        offsets.append(offset)
    assert offsets.count(0) == 2
    assert download.data == streamcodec.encode(blobs(seed=1))


async def test_frames_follow_a_restart(data):
    other = streamcodec.encode(blobs(40, 50))
    attempts = iter(
        [
            [Start(1, "old", 0), Data(1, data[:100])],
            [Start(1, "new", 0), Data(1, other), Done(1, "complete")],
        ]
    )
    async with scripted_server(lambda _: next(attempts)) as url:
        frames = await frames_of(url)
    assert np.array_equal(frames[-1].image, blobs(40, 50))


async def test_a_killed_server_is_resumed_on_a_second_process(folder, data):
    with ExitStack() as stack:
        first, url = stack.enter_context(server_process(folder))
        download, received = Download(f"{url}/image.png", rate=SLOW, retries=30), b""
        async for offset, chunk in download.chunks():
            assert offset == len(received)
            if not received:
                first.kill()
                first.wait()
                second, _ = stack.enter_context(server_process(folder, port=urlsplit(url).port))
            received += chunk
        second.terminate()
        assert "get 'image.png': complete" in second.stderr.read()
    assert received == data


async def test_giving_up_keeps_what_had_arrived(folder, data):
    server = await Server(folder, port=0).__aenter__()
    with pytest.raises(ConnectionFailedError, match=r"gave up with \d+ bytes after 2") as failure:
        async for _ in stream(f"{server.url}/stored.stc", rate=800, retries=2):
            await server.__aexit__()
    kept = failure.value.data
    assert 0 < len(kept) < len(data) and data.startswith(kept)
    assert np.array_equal(failure.value.frame.image, streamcodec.decode(kept))


async def test_a_silent_server_is_given_up_on(server):
    with pytest.raises(ConnectionFailedError, match="sent nothing"):
        await Download(f"{server.url}/stored.stc", rate=1, timeout=0.5, retries=0).read()


async def test_a_wrong_address_or_name_fails_without_retries(server):
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(ConnectionFailedError, match=r"^cannot connect.*refused"):
            await frames_of(f"ws://127.0.0.1:{silent.getsockname()[1]}/a.png")
    with pytest.raises(RefusedError) as refusal:
        await frames_of(f"{server.url}/missing.png")
    assert refusal.value.code == "not-found"
    with pytest.raises(streamcodec.OptionError, match="ws://HOST:PORT/NAME"):
        await frames_of("image.png")


@pytest.mark.parametrize(
    "replies",
    [
        [b"\xc1"],
        [Data(1, b"STC")],
        [Start(1, "v", 5)],
        [Start(2, "v", 0)],
        [Start(1, "v", 0), Data(1, bytes(101))],
    ],
    ids=["not msgpack", "no start", "wrong offset", "wrong id", "over the budget"],
)
async def test_a_server_that_breaks_the_protocol_is_an_error(replies):
    async with scripted_server(lambda _: replies) as url:
        with pytest.raises(ProtocolError):
            await frames_of(url, max_bytes=100)


async def test_the_terminal_shows_the_very_pixels_when_they_fit(server, picture, data):
    console = Console(file=StringIO(), width=128, height=60)
    await terminal.show(stream(f"{server.url}/stored.stc"), console)
    *lines, status = console.file.getvalue().splitlines()[-49:]
    halves = [[glyph in lit for glyph in line] for line in lines for lit in ("▀█", "▄█")]
    assert np.array_equal(halves, picture)
    assert f"{len(data):,} of {len(data):,} bytes  exact" in status


def test_the_terminal_gives_a_fax_its_shape_on_paper():
    assert terminal.fit(np.ones((98, 204), bool), (204, 98), 80, 40).shape == (40, 40)


@pytest.fixture
def remote(command, server):
    """Run a command beside the server, whose address stands in for URL."""
    return lambda line: asyncio.to_thread(command, line.replace("URL", server.url))


async def test_fetch_saves_the_image_the_stream_or_each_level(remote, folder, picture, data):
    for flags in "", "-o raw.stc", "-o step.png --each-level", "-o small.stc --level 1":
        assert (await remote(f"fetch URL/stored.stc {flags}")).status == 0
    assert np.array_equal(pixels("stored.png"), picture)
    assert (folder / "raw.stc").read_bytes() == data
    assert (folder / "small.stc").read_bytes() == streamcodec.truncate(data, 1)
    for level, _ in streamcodec.info(data).levels:
        assert np.array_equal(pixels(f"step-{level}.png"), streamcodec.decode(data, level))


async def test_a_failed_fetch_keeps_its_part_under_another_name(remote, folder, data):
    (folder / "damaged.stc").write_bytes(data[:-1] + bytes([data[-1] ^ 1]))
    result = await remote("fetch URL/damaged.stc -o out.stc")
    assert result.status == 1 and "is damaged" in result.errors[-1]
    assert not (folder / "out.stc").exists()
    assert (folder / "out.partial.stc").read_bytes() == data[
        : streamcodec.info(data).levels[-2].end
    ]


async def test_list_and_watch(remote):
    assert (await remote("list URL")).output == "image.png\nstored.stc\n"
    assert "exact" in (await remote("watch URL/image.png")).output.splitlines()[-1]
    (error,) = (await remote("watch URL")).errors
    assert "streamcodec list" in error
