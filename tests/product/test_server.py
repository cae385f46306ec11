"""What the server answers, message by message."""

import asyncio
import os
import threading

import numpy as np
import pytest

import streamcodec
from streamcodec.images.binarize import Binarizer
from streamcodec.protocol import (
    SUBPROTOCOL,
    Cancel,
    Data,
    Done,
    Entry,
    Level,
    List,
    Size,
    Start,
    pack,
)
from streamcodec_client import Download, list_images
from streamcodec_server import Server, ServerError
from streamcodec_server.store import encoding, loader, scheduler
from streamcodec_server.store.buffer import StreamBuffer
from streamcodec_server.websocket import get, throttle

from .support import PATIENCE, Get, blobs, data_of, peer, saved, until


async def ask(server, request):
    async with peer(server.url) as client:
        return await client.ask(request)


@pytest.fixture
def encodes(monkeypatch):
    """Lists the server's encodes, each of which stops after level 0 until `go_on` is set."""

    class Encodes(list):
        go_on = threading.Event()

    class PausingEncoder(streamcodec.Encoder):
        def packets(self):
            started.append(self)
            for packet in super().packets():
                yield packet
                started.go_on.wait(PATIENCE)

    started = Encodes()
    monkeypatch.setattr(encoding, "Encoder", PausingEncoder)
    yield started
    started.go_on.set()


@pytest.mark.parametrize("name", ["image.png", "stored.stc"])
async def test_the_wire_carries_the_stream_and_marks_its_levels(server, data, name):
    replies = await ask(server, Get(1, name))
    assert isinstance(replies[0], Start)
    assert data_of(replies) == data
    assert replies[-1] == Done(1, "complete")
    marks = [
        (reply.level, len(data_of(replies[:place])))
        for place, reply in enumerate(replies)
        if isinstance(reply, Level)
    ]
    assert marks == list(streamcodec.info(data).levels)


async def test_a_last_level_and_a_budget_end_the_transfer(server, data):
    replies = await ask(server, Get(1, "stored.stc", level=1))
    assert (data_of(replies), replies[-1].reason) == (streamcodec.truncate(data, 1), "level")
    assert Size(1, len(data)) in replies
    replies = await ask(server, Get(1, "image.png", max_bytes=77))
    assert (data_of(replies), replies[-1].reason) == (data[:77], "max-bytes")
    replies = await ask(server, Get(1, "image.png", level=99, max_bytes=10**9))
    assert (data_of(replies), replies[-1].reason) == (data, "complete")


async def test_a_rate_spaces_the_bytes_out(monkeypatch, data):
    clock = [0.0]

    async def sleep(seconds):
        clock[0] += seconds

    monkeypatch.setattr(throttle, "monotonic", lambda: clock[0])
    monkeypatch.setattr(throttle.asyncio, "sleep", sleep)
    stream, sent = StreamBuffer(), 0
    stream.hold(data)
    async for reply in get.get_replies(Get(1, rate=1200), stream):
        sent += len(data_of([reply]))
        assert clock[0] == pytest.approx(8 * sent / 1200)
    assert sent == len(data)


async def test_a_resume_continues_the_same_version_and_restarts_another(server, folder, data):
    version = (await ask(server, Get(1, "image.png", max_bytes=0)))[0].version
    resume = Get(1, "image.png", offset=100, version=version)
    replies = await ask(server, resume)
    assert (replies[0].offset, data_of(replies)) == (100, data[100:])
    (folder / "image.png").write_bytes(saved(blobs(seed=1)))
    replies = await ask(server, resume)
    assert (replies[0].offset, data_of(replies)) == (0, streamcodec.encode(blobs(seed=1)))


async def test_a_senseless_request_gets_an_error_and_the_connection_lives(server, data):
    async with peer(f"{server.url}/stored.stc") as client:
        version = (await client.ask(Get(1)))[0].version
        beyond = Get(1, offset=len(data) + 1, version=version)
        for request in Get(1, rate=0), Get(1, offset=5), beyond:
            assert (await client.ask(request))[-1].code == "bad-request"
        assert data_of(await client.ask(Get(1))) == data


async def test_a_client_cancels_and_asks_again_on_one_connection(server, data):
    async with peer(server.url) as client:
        await client.send(Get(1, "stored.stc", rate=80))
        while not isinstance(await client.receive(), Data):
            pass
        assert (await client.ask(Cancel(1)))[-1] == Done(1, "cancelled")
        await client.send(Cancel(1))  # too late, so it gets no answer
        replies = await client.ask(Get(2, "image.png"))
    assert {reply.id for reply in replies} == {2}
    assert data_of(replies) == data


async def test_a_first_request_may_come_with_the_handshake(server, data):
    early = f"{SUBPROTOCOL}.{pack(Get(1, 'stored.stc', max_format=2)).hex()}"
    async with peer(server.url, subprotocols=[SUBPROTOCOL, early]) as client:
        assert client.socket.subprotocol == early
        assert isinstance(await client.receive(), Start)
    async with peer(server.url, subprotocols=[SUBPROTOCOL, f"{SUBPROTOCOL}.x"]) as client:
        assert client.socket.subprotocol == SUBPROTOCOL


async def test_a_slow_request_holds_up_no_other(server, data):
    async with peer(server.url) as client:
        await client.send(Get(1, "stored.stc", rate=1))
        replies = await client.ask(Get(2, "stored.stc"))
        assert data_of(reply for reply in replies if reply.id == 2) == data
        assert await Download(f"{server.url}/stored.stc").read() == data


async def test_level_0_goes_out_while_the_encoder_works_and_all_share_it(server, encodes, data):
    url = f"{server.url}/image.png"
    whole = asyncio.gather(*(Download(url).read() for _ in range(3)))
    assert await Download(url, level=0).read() == streamcodec.truncate(data, 0)
    assert not whole.done()
    encodes.go_on.set()
    assert await whole == [data] * 3
    assert await Download(url).read() == data
    assert len(encodes) == 1


async def test_encodes_queue_and_stored_streams_do_not_wait(folder, encodes, data):
    (folder / "other.png").write_bytes(saved(blobs(seed=1)))
    async with Server(folder, port=0, max_encodes=1) as server:
        await Download(f"{server.url}/image.png", level=0).read()
        waiting = asyncio.ensure_future(Download(f"{server.url}/other.png").read())
        await until(lambda: len(server.connections) == 1)
        assert await Download(f"{server.url}/stored.stc").read() == data
        assert len(encodes) == 1
        encodes.go_on.set()
        assert await waiting == streamcodec.encode(blobs(seed=1))


async def test_the_cache_forgets_the_least_recently_used_stream(folder, encodes, data):
    encodes.go_on.set()
    for seed in range(3):
        (folder / f"{seed}.png").write_bytes(saved(blobs(seed=seed)))
    room_for_two = int(2.5 * (len(data) + 2048 + 160 * len(streamcodec.info(data).levels)))
    async with Server(folder, port=0, cache_bytes=room_for_two) as server:
        counts = []
        for seed in 0, 1, 0, 2, 0, 1:
            await Download(f"{server.url}/{seed}.png").read()
            counts.append(len(encodes))
        assert counts == [1, 2, 2, 3, 3, 4]
        assert 0 < server.cache.idle_bytes <= room_for_two


async def test_a_change_is_noticed_though_size_and_date_stay(server, folder):
    path = folder / "page.pbm"
    for seed in range(2):
        path.write_bytes(saved(blobs(seed=seed), "PPM"))
        os.utime(path, (1e9, 1e9))
        received = await Download(f"{server.url}/page.pbm").read()
        assert np.array_equal(streamcodec.decode(received), blobs(seed=seed))


async def test_a_cut_file_is_served_as_far_as_it_goes(server, folder, data):
    (folder / "cut.stc").write_bytes(data[:150])
    replies = await ask(server, Get(1, "cut.stc"))
    assert (data_of(replies), replies[-1].reason) == (data[:150], "cut")


async def test_a_damaged_file_is_served_up_to_the_damage(server, folder, data):
    intact = streamcodec.truncate(data, 1)
    damaged = bytearray(data)
    damaged[len(intact) + 4] ^= 1
    (folder / "damaged.stc").write_bytes(damaged)
    replies = await ask(server, Get(1, "damaged.stc"))
    assert (data_of(replies), replies[-1].code) == (intact, "damaged")


async def test_the_listing_names_images_in_folders_and_single_files(folder, tmp_path, data):
    for name in "sub/deep one.TIF", "notes.txt", ".hidden.png", ".git/a.png", "../single":
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(data)
    async with Server(folder, tmp_path / "single", port=0) as server:
        listing = await list_images(server.url)
        assert list(listing) == ["image.png", "single", "stored.stc", "sub/deep one.TIF"]
        assert listing["single"] == len(data)
        assert await Download(f"{server.url}/sub/deep%20one.TIF").read() == data
        *entries, done = await ask(server, List(5))
        assert entries == [Entry(5, *item) for item in listing.items()]
        assert done == Done(5, "complete")


async def test_the_server_can_binarize(folder):
    ramp = np.tile(np.arange(256, dtype=np.uint8), (8, 1))
    (folder / "ramp.png").write_bytes(saved(ramp))
    async with Server(folder, port=0, binarize=Binarizer.parse("100")) as server:
        received = await Download(f"{server.url}/ramp.png").read()
    assert np.array_equal(streamcodec.decode(received), ramp >= 100)


def test_missing_and_clashing_paths_are_refused(folder, tmp_path):
    (tmp_path / "image.png").touch()
    with pytest.raises(ServerError, match="neither a file nor a folder"):
        Server(folder / "missing")
    with pytest.raises(ServerError, match="two files are called"):
        Server(folder / "image.png", tmp_path / "image.png")


async def test_a_small_image_overtakes_large_ones(folder, encodes, monkeypatch):
    monkeypatch.setattr(loader, "_SMALL_IMAGE", 64 * 64)
    (folder / "large.png").write_bytes(saved(blobs(seed=1)))
    (folder / "small.png").write_bytes(saved(blobs(64, 64)))
    async with Server(folder, port=0, max_encodes=1) as server, peer(server.url) as client:
        await client.send(Get(1, "image.png"))
        await until(lambda: encodes)
        await client.send(Get(2, "large.png"))
        replies = await client.ask(Get(3, "small.png", level=0))
        assert replies[-1] == Done(3, "level")
        assert len(encodes) == 2


@pytest.mark.parametrize("comes_back", [True, False])
async def test_a_large_encode_stops_without_readers(server, encodes, monkeypatch, data, comes_back):
    monkeypatch.setattr(loader, "_SMALL_IMAGE", 1)
    monkeypatch.setattr(scheduler, "_SUSPEND_SECONDS", PATIENCE if comes_back else 0)
    await Download(f"{server.url}/image.png", level=0).read()
    (stream,) = server.cache._active.values()
    await until(lambda: not stream.readers)
    encodes.go_on.set()
    await until(lambda: server.cache._loader._scheduler._suspended or stream.finished)
    assert len(stream.levels) <= 2 < len(streamcodec.info(data).levels)
    assert await Download(f"{server.url}/image.png").read() == data
    assert len(encodes) == (1 if comes_back else 2)


async def test_a_slow_listing_is_shared_and_kept_and_holds_up_no_stream(server, data):
    walks, go_on, listing = [], threading.Event(), server.catalog.listing

    def slow_listing():
        walks.append(go_on.wait(PATIENCE))
        return listing()

    server.catalog.listing = slow_listing
    lists = asyncio.gather(*(list_images(server.url) for _ in range(40)))
    await until(lambda: len(server.connections) == 40)
    assert await Download(f"{server.url}/stored.stc").read() == data
    await asyncio.sleep(0.1)
    go_on.set()
    assert await lists == [await list_images(server.url)] * 40
    assert len(walks) == 1


async def test_messages_start_short_and_grow():
    stream = StreamBuffer()
    stream.hold(bytes(400_000))
    sizes = [len(each.data) async for each in get.get_replies(Get(1), stream) if data_of([each])]
    assert (sizes[0], max(sizes), sum(sizes)) == (512, 16_384, 400_000)
