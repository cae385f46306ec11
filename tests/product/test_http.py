"""The server over HTTP, against what RFC 9110 says."""

import asyncio
import gzip
import re
from http.client import HTTPConnection, IncompleteRead
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest

import streamcodec
from streamcodec_server import Server
from streamcodec_server.http import connection

from .support import PATIENCE, ROOT

NEWEST = {"Accept": "application/x-streamcodec;format=2, */*"}


class Client:
    """Requests on one connection."""

    def __init__(self, server):
        self.connection = HTTPConnection(urlsplit(server.url).netloc, timeout=PATIENCE)

    async def __call__(self, path, headers=None, method="GET"):
        return await asyncio.to_thread(self._ask, method, path, headers or {})

    def _ask(self, method, path, headers):
        self.connection.request(method, path, headers=headers)
        with self.connection.getresponse() as reply:
            return SimpleNamespace(status=reply.status, headers=reply.headers, body=reply.read())


@pytest.fixture
def get(server):
    client = Client(server)
    yield client
    client.connection.close()


async def test_one_connection_serves_many_requests(get):
    statuses = {
        "/health": 200,
        "/?rate=1200": 200,
        "/web/element.js": 200,
        "/web/index.js": 200,
        "/stored.stc": 200,
        "/missing.stc": 404,
        "/web/package.json": 404,
        "/web/../web/element.js": 404,
        "/%2e%2e/images/stored.stc": 404,
        "/stored.stc?format=x": 400,
    }
    sockets = set()
    for path, status in statuses.items():
        assert (await get(path)).status == status, path
        sockets.add(get.connection.sock)
    assert len(sockets) == 1 and None not in sockets


@pytest.mark.parametrize("path", ["/health", "/web/element.js", "/stored.stc"])
async def test_methods(get, path):
    head, whole = await get(path, method="HEAD"), await get(path)  # a body would spoil the second
    assert (head.status, int(head.headers["Content-Length"])) == (200, len(whole.body))
    refused = await get(path, method="DELETE")
    assert (refused.status, refused.headers["Allow"]) == (405, "GET, HEAD, OPTIONS")
    assert (await get(path, {"Connection": "Upgrade", "Upgrade": "h2c"})).body == whole.body


async def test_compression_follows_the_weights_of_accept_encoding(get):
    identity = await get("/web/index.js")
    for accepted in "gzip", "br, GZIP;q=0.5", "*":
        reply = await get("/web/index.js", {"Accept-Encoding": accepted})
        assert gzip.decompress(reply.body) == identity.body
        assert reply.headers["ETag"] != identity.headers["ETag"]
    for accepted in "gzip;q=0", "*, gzip;q=0", "gzip;q=0.1, identity", "notgzip":
        assert (await get("/web/index.js", {"Accept-Encoding": accepted})).body == identity.body


async def test_a_source_is_served_without_its_documentation(get):
    source = (ROOT / "client/web/codec/decoder.js").read_text().splitlines()
    served = (await get("/web/codec/decoder.js")).body.decode().splitlines()
    comments = "/**", "* ", "*/"
    assert served == ["" if line.lstrip().startswith(comments) else line for line in source]


@pytest.mark.parametrize("path", ["/web/index.js", "/image.png"])
async def test_conditions(get, path):
    tag = (await get(path)).headers["ETag"]
    for name, value, status in [
        ("If-None-Match", f'"other", {tag}', 304),
        ("If-None-Match", f"W/{tag}", 304),
        ("If-None-Match", "*", 304),
        ("If-None-Match", '"other"', 200),
        ("If-Match", '"other"', 412),
        ("If-Match", tag, 200),
    ]:
        assert (await get(path, {name: value})).status == status, value


@pytest.mark.parametrize("path", ["/stored.stc", "/image.png"])
async def test_ranges(get, data, path):
    size, whole = len(data), await get(path, NEWEST)
    assert whole.body == data
    for wanted, start, end in [("3-9", 3, 10), ("90-", 90, size), ("-7", size - 7, size)]:
        reply = await get(path, {**NEWEST, "Range": f"bytes={wanted}"})
        assert (reply.status, reply.body) == (206, data[start:end])
        assert reply.headers["Content-Range"] == f"bytes {start}-{end - 1}/{size}"
    assert (await get(path, {**NEWEST, "Range": "bytes=5-99999999"})).body == data[5:]
    beyond = await get(path, {**NEWEST, "Range": f"bytes={size}-"})
    assert (beyond.status, beyond.headers["Content-Range"]) == (416, f"bytes */{size}")
    for ignored in "bytes=0-1,5-6", "lines=0-1", "bytes=9-3":
        assert (await get(path, {**NEWEST, "Range": ignored})).body == data
    for tag, expected in (whole.headers["ETag"], data[5:]), ('"other"', data):
        assert (await get(path, {**NEWEST, "Range": "bytes=5-", "If-Range": tag})).body == expected


async def test_an_image_comes_in_version_1_unless_the_request_says_more(get, picture, data):
    assert (await get("/image.png")).body == streamcodec.encode(picture, format=1)
    assert (await get("/image.png?format=2")).body == data
    assert "Accept" in (await get("/image.png", NEWEST)).headers["Vary"]


async def test_a_damaged_stream_breaks_off_and_then_says_why(get, folder, data):
    intact = streamcodec.truncate(data, 1)
    (folder / "bad.stc").write_bytes(intact + bytes(50))
    assert (await get("/bad.stc", {"Range": "bytes=0-"})).body == intact
    rest = await get("/bad.stc", {"Range": f"bytes={len(intact)}-"})
    assert (rest.status, rest.headers["Streamcodec-Error"]) == (422, "damaged")
    with pytest.raises(IncompleteRead):
        await get("/bad.stc")


async def test_streams_follow_the_origin_rules_of_the_websocket(folder):
    friend = "https://friend.example"
    async with Server(folder, port=0, allowed_origins=(friend,)) as server:
        get = Client(server)
        for method in "GET", "OPTIONS":
            reply = await get("/stored.stc", {"Origin": friend}, method)
            assert (reply.status, reply.headers["Access-Control-Allow-Origin"]) == (200, friend)
            reply = await get("/stored.stc", {"Origin": "https://other.example"}, method)
            assert "Access-Control-Allow-Origin" not in reply.headers
        for headers in {"Origin": "https://other.example"}, {"Host": "rebound.example"}:
            assert (await get("/stored.stc", headers)).status == 403
        assert (await get("/stored.stc", {"Host": "friend.example"})).status == 200
        get.connection.close()


async def test_half_a_request_is_not_awaited_for_ever(server, monkeypatch):
    monkeypatch.setattr(connection, "_IDLE_SECONDS", 0.1)
    reader, writer = await asyncio.open_connection("127.0.0.1", urlsplit(server.url).port)
    writer.write(b"GET /health HT")
    assert await asyncio.wait_for(reader.read(), PATIENCE) == b""
    writer.close()


async def test_connections_are_limited(folder):
    async with Server(folder, port=0, max_connections=1) as server:
        first, second = Client(server), Client(server)
        assert (await first("/health")).status == 200
        reply = await second("/health")
        assert (reply.status, reply.headers["Retry-After"]) == (503, "1")
        own = {"Origin": server.viewer_url.rstrip("/")}
        for method, status in ("GET", 503), ("OPTIONS", 200):
            reply = await second("/stored.stc", own, method)
            assert reply.status == status
            assert reply.headers["Access-Control-Allow-Origin"] == own["Origin"]
            assert "Retry-After" in reply.headers["Access-Control-Expose-Headers"]
        reply = await second("/stored.stc", {"Origin": "https://other.example"})
        assert "Access-Control-Allow-Origin" not in reply.headers
        first.connection.close()


async def exchange(server, sent):
    """All that the server says to some bytes, until it closes the connection."""
    reader, writer = await asyncio.open_connection("127.0.0.1", urlsplit(server.url).port)
    writer.write(sent)
    try:
        return await asyncio.wait_for(reader.read(), PATIENCE)
    finally:
        writer.close()


async def test_a_target_may_be_a_whole_url_whose_host_then_counts(server, get, data):
    assert (await get(f"{server.viewer_url}image.png?format=2")).body == data
    assert (await get(server.viewer_url.rstrip("/"))).body == (await get("/")).body
    assert (await get(f"{server.viewer_url}stored.stc", {"Host": "other.example"})).body == data
    own = {"Host": urlsplit(server.url).netloc}
    assert (await get("http://other.example/stored.stc", own)).status == 403


async def test_pipelined_requests_and_their_bodies_are_taken_in_order(server):
    post = b"POST / HTTP/1.1\r\nHost: localhost\r\nContent-Length: 200000\r\n\r\n" + bytes(200_000)
    health = b"GET /health HTTP/1.1\r\nHost: localhost\r\n\r\n"
    replies = await exchange(server, health + post + health + b"nonsense\r\n\r\n")
    assert re.findall(rb"HTTP/1.1 (\d+)", replies) == [b"200", b"405", b"200", b"400"]


async def test_http_1_0_gets_a_whole_stream_and_an_orderly_close(server, data):
    reply = await exchange(server, b"GET /image.png?format=2 HTTP/1.0\r\n\r\n")
    assert reply.partition(b"\r\n\r\n")[2] == data


async def test_the_first_file_is_small_and_all_that_it_leads_to_is_cached_for_good(get):
    first = await get("/web/element.js", {"Accept-Encoding": "gzip"})
    assert len(first.body) <= 14_000
    assert first.headers["Cache-Control"] == "public, max-age=600"
    unread, seen = [gzip.decompress(first.body)], set()
    while unread:
        for name in set(re.findall(rb'"\./([\w.-]+)"', unread.pop())) - seen:
            reply = await get(f"/web/{name.decode()}")
            assert (reply.status, "immutable" in reply.headers["Cache-Control"]) == (200, True)
            seen.add(name)
            unread += [reply.body] if name.endswith(b".js") else []
    built = {file.name.encode() for file in (ROOT / "client/web/built").iterdir()}
    assert seen == built - {b"element.js", b"viewer.js", b"reader.js"}
