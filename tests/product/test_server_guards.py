"""The server among bad files and bad peers, and as a process."""

import asyncio
import os
import signal
import socket
import ssl
from contextlib import suppress
from urllib.parse import urlsplit

import pytest
import websockets

from streamcodec import Header, Limits
from streamcodec.container.packets import Payload, join_tiles
from streamcodec.protocol import List, Start, pack
from streamcodec_client import Download, RefusedError, list_images
from streamcodec_server import Server, Settings, origins

from .support import PATIENCE, Get, data_of, peer, run_process, server_process, until


async def assert_serves(server, data):
    assert await Download(f"{server.url}/stored.stc").read() == data


async def close_code(client):
    with pytest.raises(websockets.ConnectionClosed) as closed:
        while True:
            await client.receive()
    return closed.value.rcvd.code


@pytest.fixture
def long_stream(folder):
    """A well-framed stream that is too long for the buffers of a socket."""
    stream = join_tiles(Header(8, 8, "cutset"), [[Payload(bytes(24_000_000), last=True)]])
    (folder / "long.stc").write_bytes(stream)


async def test_nothing_outside_the_folder_is_served(server, folder, data):
    secret = folder.parent / "images-private" / "secret.stc"
    secret.parent.mkdir()
    for path in secret, folder / ".hidden.stc", folder / "notes.txt":
        path.write_bytes(data)
    links = {
        "out.stc": secret,
        "door": secret.parent,
        "unhide.stc": ".hidden.stc",
        "loop.stc": "loop.stc",
        "alias.stc": "stored.stc",
    }
    for name, target in links.items():
        (folder / name).symlink_to(target)
    os.mkfifo(folder / "pipe.stc")
    upward = ["../images-private/secret.stc", "..\\images-private\\secret.stc", str(secret)]
    linked = ["out.stc", "door/secret.stc", "unhide.stc", "loop.stc"]
    odd = [".hidden.stc", "notes.txt", "pipe.stc", "", "a\0.stc", "x" * 5000 + ".stc"]
    async with peer(server.url) as client:
        for name in upward + linked + odd:
            assert (await client.ask(Get(1, name)))[0].code == "not-found", name
    for up in "../", "%2e%2e/", "..%2f", "%252e%252e/", "door/../../":
        with pytest.raises(RefusedError, match="no image of that name"):
            await Download(f"{server.url}/{up}images-private/secret.stc").read()
    assert list(await list_images(server.url)) == ["alias.stc", "image.png", "stored.stc"]


async def test_an_unreadable_image_fails_alone_and_shows_no_path(server, folder, data):
    bad = {"a.png": b"", "b.png": b"words", "c.png": (folder / "image.png").read_bytes()[:200]}
    async with peer(server.url) as client:
        for name, content in {**bad, "d.stc": data[:5]}.items():
            (folder / name).write_bytes(content)
            (error,) = await client.ask(Get(1, name))
            assert error.code == "unreadable"
            assert str(folder) not in error.message
        assert data_of(await client.ask(Get(1, "image.png"))) == data


@pytest.mark.parametrize("setting", [{"limits": Limits(max_pixels=99)}, {"max_file_bytes": 99}])
async def test_an_image_over_a_limit_is_refused(folder, setting):
    async with Server(folder, port=0, **setting) as server, peer(server.url) as client:
        for name in "image.png", "stored.stc":
            assert (await client.ask(Get(1, name)))[0].code == "too-large"


@pytest.mark.parametrize(
    ("messages", "code"),
    [
        (["hello"], 1002),
        ([b"\xc1"], 1002),
        ([pack(Start(1, "a reply", 0))], 1002),
        ([pack(Get(1, "stored.stc", rate=1))] * 2, 1002),
        ([bytes(10_000)], 1009),
    ],
    ids=["text", "not msgpack", "not a request", "id in use", "too long"],
)
async def test_a_malformed_message_closes_only_its_connection(server, data, messages, code):
    async with peer(server.url) as client:
        for message in messages:
            await client.socket.send(message)
        assert await close_code(client) == code
    await assert_serves(server, data)


async def test_another_protocol_version_is_refused(server):
    with pytest.raises(websockets.InvalidStatus, match="400"):
        async with peer(server.url, subprotocols=["streamcodec.v0"]):
            pass


async def test_requests_and_connections_are_limited(folder, data):
    async with Server(folder, port=0, max_connections=1, max_requests=1) as server:
        async with peer(server.url) as first, peer(server.url) as second:
            assert await close_code(second) == 1013
            await first.send(Get(1, "stored.stc", rate=1))
            assert (await first.ask(List(2)))[-1].code == "busy"
        await assert_serves(server, data)


async def test_a_client_that_stalls_holds_up_nobody_and_is_dropped(
    folder, long_stream, data, caplog
):
    async with Server(folder, port=0, stall_timeout=0.5) as server, peer(server.url) as client:
        client.socket.transport.pause_reading()
        await client.send(Get(1, "long.stc"))
        await assert_serves(server, data)
        await until(lambda: not server.connections)
    assert "stopped reading" in caplog.text


async def test_a_client_that_vanishes_is_forgotten(server, long_stream, data):
    async with peer(server.url) as client:
        await client.send(Get(1, "long.stc"))
        await client.receive()
        client.socket.transport.abort()
    await until(lambda: not server.connections)
    await assert_serves(server, data)


async def test_only_listed_sites_and_the_servers_own_pages_may_connect(folder):
    async with Server(folder, port=0, allowed_origins=("https://Friend.example/",)) as server:
        for origin in "https://friend.example", server.url.replace("ws:", "http:"):
            async with peer(server.url, origin=origin) as client:
                assert (await client.ask(List(1)))[-1].reason == "complete"
        for origin in "https://other.example", "http://friend.example", "null", "http://[":
            with pytest.raises(websockets.InvalidStatus, match="403"):
                async with peer(server.url, origin=origin):
                    pass


def test_a_foreign_name_for_a_loopback_server_is_not_its_own_origin():
    page = "http://rebound.example:8765", "rebound.example:8765"
    assert not origins.is_allowed(*page, Settings())
    assert origins.is_allowed(*page, Settings(host="0.0.0.0"))
    assert origins.is_allowed(*page, Settings(allowed_origins=("*",)))


@pytest.mark.slow
async def test_a_slow_but_steady_reader_is_kept(folder, long_stream):
    async with Server(folder, port=0, stall_timeout=0.7) as server:
        with socket.socket() as narrow:
            narrow.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2048)
            narrow.setsockopt(socket.IPPROTO_TCP, socket.TCP_MAXSEG, 536)
            narrow.connect(("127.0.0.1", urlsplit(server.url).port))
            async with peer(server.url, sock=narrow) as client:
                client.socket.transport.pause_reading()
                await client.send(Get(1, "long.stc"))
                for _ in range(80):  # so slowly that a send waits for longer than the timeout
                    await asyncio.sleep(0.02)
                    with suppress(BlockingIOError):
                        assert narrow.recv(200)
                (connection,) = server.connections
                assert connection.ping_timeout is None
                await until(lambda: not server.connections)


async def test_tls_works_for_a_client_that_trusts_the_certificate(folder, data):
    run_process(
        *[
            "req",
            "-x509",
            "-newkey",
            "rsa:2048",
            "-nodes",
            "-keyout",
            "key.pem",
            "-out",
            "cert.pem",
        ],
        *["-subj", "/CN=test", "-addext", "subjectAltName=IP:127.0.0.1"],
        command=["openssl"],
        check=True,
    )
    with server_process(folder, "--cert", "cert.pem", "--key", "key.pem") as (_, url):
        assert url.startswith("wss://")
        trusting = ssl.create_default_context(cafile="cert.pem")
        assert await Download(f"{url}/stored.stc", tls=trusting).read() == data
        with pytest.raises(RefusedError, match="TLS failed"):
            await Download(f"{url}/stored.stc").read()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
async def test_a_signal_stops_the_server_cleanly_in_mid_stream(folder, long_stream, number):
    with server_process(folder) as (process, url):
        async with peer(url) as slow, peer(url) as stalled:
            stalled.socket.transport.pause_reading()
            await stalled.send(Get(1, "long.stc"))
            await slow.ask(Get(1, "stored.stc", level=0))
            await slow.send(Get(2, "stored.stc", rate=1))
            await slow.receive()
            process.send_signal(number)
            assert await close_code(slow) == 1001
            _, log = process.communicate(timeout=PATIENCE)
    assert process.returncode == 0
    assert "get 'stored.stc': level" in log
    assert "Traceback" not in log


def test_a_busy_port_is_one_line(folder):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        result = run_process("serve", folder, "--port", port, text=True)
    assert result.returncode == 1
    assert result.stderr == (
        f"streamcodec: port {port} is in use on 127.0.0.1; choose another with --port\n"
    )


def test_strict_limits_reach_the_server_and_its_clients(folder, command):
    (folder / "large.stc").write_bytes(Header(8000, 8000, "cutset").pack())
    refusal = "8000x8000 pixels is over the limit of 50,000,000"
    with server_process(folder) as (_, url):
        assert command(f"fetch {url}/large.stc -o allowed.stc").status == 0
        for line in "fetch {} -o refused.stc", "fetch {} --region 0,0,9,9", "watch {}":
            result = command(line.format(f"{url}/large.stc") + " --limits strict")
            assert result.status == 1 and refusal in result.errors[-1]
    with server_process(folder, "--limits", "strict") as (_, url):
        assert command(f"fetch {url}/image.png -o usual.stc").status == 0
        assert refusal in command(f"fetch {url}/large.stc -o refused.stc").errors[-1]
    assert not (folder / "refused.stc").exists()
