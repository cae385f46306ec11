"""Pages from a server, over the websocket and over HTTP."""

import asyncio
from urllib.request import ProxyHandler, Request, build_opener

import numpy as np
import pytest
from PIL import Image

import streamcodec
from streamcodec.container.book import Book
from streamcodec.protocol import Get, Tiles
from streamcodec_client import ClientError, Download, stream
from streamcodec_server import Server
from tests.product.support import data_of, peer, pixels

from .support import book, flipped, pages, scratched, stretches


@pytest.fixture
async def server(tmp_path):
    first, second = map(Image.fromarray, pages()[:2])
    for name in "a.tif", "a.pdf":
        first.save(tmp_path / name, save_all=True, append_images=[second])
    (tmp_path / "a.stc").write_bytes(book())
    (tmp_path / "damaged.stc").write_bytes(flipped(scratched(), stretches(2)[2][20]))
    (tmp_path / "single.stc").write_bytes(streamcodec.extract_page(book(), 6))
    async with Server(tmp_path, port=0) as running:
        yield running


@pytest.mark.parametrize(("name", "count"), [("a.stc", 6), ("a.tif", 2), ("a.pdf", 2)])
async def test_every_kind_of_file_gives_any_page(server, name, count):
    for page in None, 2:
        download = Download(f"{server.url}/{name}", page=page)
        assert np.array_equal(streamcodec.decode(await download.read()), pages()[(page or 1) - 1])
        assert download.pages == count
    with pytest.raises(ClientError, match=f"no page 9: the file ends at page {count}"):
        await Download(f"{server.url}/{name}", page=9).read()


async def test_a_page_of_a_book_costs_its_own_stream_and_no_more(server):
    data = await Download(f"{server.url}/damaged.stc", page=5).read()
    assert data == streamcodec.extract_page(book(), 5)
    with pytest.raises(ClientError, match="damaged"):
        await Download(f"{server.url}/damaged.stc", page=2).read()
    with pytest.raises(ClientError, match="no page 2"):
        await Download(f"{server.url}/single.stc", page=2).read()


async def test_a_region_of_a_page_streams(server):
    frames = [frame async for frame in stream(f"{server.url}/a.stc", page=4, region=(9, 9, 99, 50))]
    assert np.array_equal(frames[-1].image, pages()[3][9:59, 9:108])


async def test_a_client_of_release_1_gets_the_first_page_in_version_1(server):
    async with peer(server.url) as client:
        data = data_of(await client.ask(Get(1, "a.stc")))
    assert streamcodec.info(data).format == 1
    assert np.array_equal(streamcodec.decode(data), pages()[0])


async def test_a_head_names_the_bytes_that_pages_share(server):
    async with peer(server.url) as client:
        asked = [Tiles(page, "a.stc", max_format=2, page=page) for page in (1, 5, 6)]
        first, fifth, sixth = [(await client.ask(request))[0] for request in asked]
    assert first.shared == fifth.shared != sixth.shared
    lead, shared, _ = map(len, Book.of(book()).record(5))
    assert (len(fifth.data) + fifth.shared_start, fifth.shared_size) == (lead, shared)


async def test_http_gives_the_whole_book_or_one_page(server):
    def get(path, **headers):
        request = Request(server.viewer_url + path, headers=headers)
        with build_opener(ProxyHandler({})).open(request, timeout=60) as response:
            return response.read(), response.headers["Streamcodec-Pages"]

    assert await asyncio.to_thread(get, "a.stc") == (book(), "6")
    assert await asyncio.to_thread(get, "a.stc", Range="bytes=11-34") == (book()[11:35], "6")
    expected = streamcodec.extract_page(book(), 4), "6"
    assert await asyncio.to_thread(get, "a.stc?page=4") == expected


async def test_fetch_takes_a_page(server, tmp_path):
    from streamcodec.cli.main import main

    line = ["fetch", f"{server.url}/a.stc", "--page", "3", "-o", str(tmp_path / "out.png")]
    assert await asyncio.to_thread(main, line) == 0
    assert np.array_equal(pixels(tmp_path / "out.png"), pages()[2])
