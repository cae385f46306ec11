"""Region requests, from the decoder up to the command."""

import asyncio
from io import BytesIO

import numpy as np
import pytest

import streamcodec
from streamcodec import DamagedError, Decoder, Encoder, OptionError
from streamcodec.protocol import Head, Part
from streamcodec_client import RegionDownload, region, stream

from .support import Get, Tiles, blobs, data_of, peer, pixels

WINDOW = 70, 40, 40, 16  # of 4 by 3 tiles, it touches numbers 6 and 7
UNDER_WINDOW = np.s_[40:56, 70:110]


def tiled(picture):
    return streamcodec.encode(picture, tile_size=32)


@pytest.fixture(scope="module")
def packets(picture):
    """The header, and each tile's packets as the encoder made them."""
    head = tiled(picture)[: streamcodec.info(tiled(picture)).header_size]
    tiles = {}
    for packet in Encoder(picture, tile_size=32).packets():
        tiles.setdefault(packet.tile, []).append(packet.removeprefix(head))
    return head, tiles


@pytest.fixture
def url(server, folder, picture):
    (folder / "tiled.stc").write_bytes(tiled(picture))
    return f"{server.url}/tiled.stc"


def test_tiles_decode_in_any_order_and_chunking(packets, picture):
    head, tiles = packets
    decoder = Decoder()
    decoder.feed(head)
    for byte_of_7 in b"".join(tiles[7]):
        decoder.feed_tile(7, bytes([byte_of_7]))
    decoder.feed_tile(6, b"".join(tiles[6]))
    assert np.array_equal(decoder.image(region=WINDOW), picture[UNDER_WINDOW])
    assert (decoder.level, decoder.complete) == (-1, False)
    for tile in tiles.keys() - {6, 7}:
        decoder.feed_tile(tile, b"".join(tiles[tile]))
    assert np.array_equal(decoder.image(), picture)
    assert (decoder.complete, decoder.bytes_received) == (True, len(tiled(picture)))
    assert decoder.level == streamcodec.info(tiled(picture)).levels[-1].level


def test_a_decoder_refuses_the_wrong_tile_and_a_second_way_of_feeding(packets):
    head, tiles = packets
    by_tile, in_order = Decoder(), Decoder()
    by_tile.feed(head)
    in_order.feed(head + tiles[0][0])
    with pytest.raises(DamagedError, match="level 0 of tile 1 is damaged"):
        by_tile.feed_tile(1, tiles[2][0])
    with pytest.raises(OptionError, match="no tile 12"):
        by_tile.feed_tile(12, b"")
    with pytest.raises(OptionError, match="go on with feed_tile"):
        by_tile.feed(tiles[0][0])
    with pytest.raises(OptionError, match=r"go on with feed$"):
        in_order.feed_tile(1, tiles[1][0])


async def test_the_server_sends_the_missing_bytes_of_the_tiles_level_by_level(url, packets):
    head, tiles = packets
    async with peer(url) as client:
        first, done = await client.ask(Tiles(1, tiles=[99], version="of another image"))
        assert (first, done.reason) == (Head(1, first.version, head), "head")
        replies = await client.ask(Tiles(1, None, 1, None, None, first.version, [7, 6], [2, 0]))
    assert [reply for reply in replies if isinstance(reply, Part)] == [
        Part(1, 6, 0, tiles[6][0]),
        Part(1, 7, 0, tiles[7][0][2:]),
        Part(1, 6, 1, tiles[6][1]),
        Part(1, 7, 1, tiles[7][1]),
    ]
    assert replies[-1].reason == "level"


@pytest.mark.parametrize(
    ("tiles", "offsets"), [([], []), ([12], None), ([1, 1], None), ([1], [0, 0]), ([1], [9999])]
)
async def test_wrong_tiles_are_a_bad_request(url, tiles, offsets):
    async with peer(url) as client:
        head, _ = await client.ask(Tiles(1))
        replies = await client.ask(Tiles(1, version=head.version, tiles=tiles, offsets=offsets))
    assert replies[-1].code == "bad-request"


async def test_a_region_costs_only_its_tiles(url, packets, picture):
    head, tiles = packets
    frames = [frame async for frame in stream(url, region=WINDOW)]
    assert {frame.level for frame in frames} >= set(range(len(tiles[6])))
    assert np.array_equal(frames[-1].image, picture[UNDER_WINDOW])
    assert frames[-1].complete and not frames[-2].complete
    assert frames[-1].bytes_received == len(b"".join([head, *tiles[6], *tiles[7]]))


async def test_a_region_keeps_to_its_budget_and_to_the_image(url, server, picture):
    frames = [frame async for frame in stream(url, region=WINDOW, max_bytes=60)]
    assert (frames[-1].bytes_received, frames[-1].complete) == (60, False)
    with pytest.raises(OptionError, match="leaves the image of 128x96"):
        await anext(stream(f"{server.url}/image.png", region=(100, 0, 50, 50)))


async def test_a_cut_file_gives_a_region_all_that_it_has(url, folder, picture):
    (folder / "tiled.stc").write_bytes(cut := tiled(picture)[:-200])
    frames = [frame async for frame in stream(url, region=(0, 0, 128, 96))]
    assert np.array_equal(frames[-1].image, streamcodec.decode(cut))
    assert not frames[-1].complete


async def test_no_byte_comes_twice_as_the_view_moves_and_the_link_drops(
    url, server, picture, packets, monkeypatch
):
    monkeypatch.setattr(region, "MAX_TILES", 5)
    download, sizes = RegionDownload(url, WINDOW, rate=80_000), []
    for download.region in WINDOW, (60, 30, 20, 40), (0, 0, 128, 96):
        async for _, chunk in download.chunks():
            sizes.append(len(chunk))
            if len(sizes) in (3, 20):
                for connection in server.connections:
                    connection.transport.abort()
    assert sum(sizes) == len(tiled(picture))
    assert download.tiles == {tile: b"".join(levels) for tile, levels in packets[1].items()}


async def test_a_region_starts_again_when_the_image_changes(url, server, folder):
    other, levels = blobs(seed=1), []
    async for frame in stream(url, region=WINDOW, rate=4000):
        if frame.level == 0 and 0 not in levels:
            (folder / "tiled.stc").write_bytes(tiled(other))
            for connection in server.connections:
                connection.transport.abort()
        levels.append(frame.level)
    assert np.array_equal(frame.image, other[UNDER_WINDOW])


async def test_fetch_saves_a_region(url, command, picture):
    result = await asyncio.to_thread(command, f"fetch {url} --region 70,40,40,16 -o part.png")
    assert result.status == 0
    assert np.array_equal(pixels("part.png"), picture[UNDER_WINDOW])
    result = await asyncio.to_thread(command, f"fetch {url} --region 70,40,40,16 -o part.stc")
    assert result.status == 1 and "name an image file" in result.errors[0]


@pytest.mark.parametrize("name", ["image.png", "stored.stc"])
async def test_the_server_offers_the_same_picture_as_png(server, picture, name):
    async with peer(server.url) as client:
        png = data_of(await client.ask(Get(1, name, format="png")))
        assert (await client.ask(Get(1, name, format="gif")))[-1].code == "bad-request"
    assert png.startswith(b"\x89PNG") and np.array_equal(pixels(BytesIO(png)), picture)
