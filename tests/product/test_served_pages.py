"""What a page of a large file costs the server, counted in the bytes that it reads."""

import asyncio
import os
from io import BytesIO
from pathlib import Path
from urllib.request import ProxyHandler, Request, build_opener

import numpy as np
import pytest
from PIL import Image

import streamcodec
from streamcodec.container.book import PageRecord, pack_book
from streamcodec_client import Download
from streamcodec_server import Server
from streamcodec_server.store import catalog, files, open_files
from streamcodec_server.store.errors import RequestError

from .support import Get, blobs, peer, until

pytestmark = pytest.mark.skipif(not Path("/proc/self/io").exists(), reason="it needs Linux's /proc")

PAGES = [blobs(seed=seed) for seed in range(4)]


def many_pages(suffix, count, pages=PAGES):
    """The content of a file in which the given pages repeat."""
    if suffix == "stc":
        records = [PageRecord(streamcodec.encode(page)) for page in pages]
        return b"".join(pack_book(records[number % len(pages)] for number in range(count)))
    first, *others = (Image.fromarray(pages[number % len(pages)]) for number in range(count))
    kind = {"tif": "TIFF", "pdf": "PDF"}[suffix]
    first.save(content := BytesIO(), kind, save_all=True, append_images=others)
    return content.getvalue()


def bytes_read():
    """By all threads of this process so far, from files and not from sockets."""
    return int(Path("/proc/self/io").read_text().split()[1])


def open_paths():
    return [link.resolve() for link in Path("/proc/self/fd").iterdir()]


async def version_of(server, name, **fields):
    async with peer(server.url) as client:
        return (await client.ask(Get(1, name, **fields)))[0].version


@pytest.mark.parametrize("fields", [{}, {"max_format": 1}, {"format": "png"}], ids=str)
@pytest.mark.parametrize("suffix", ["stc", "tif", "pdf"])
async def test_a_page_costs_the_same_from_a_file_ten_times_as_large(server, folder, suffix, fields):
    costs = []
    for count in 20, 20, 200:  # the first round loads code and weights
        name = f"{len(costs)}.{suffix}"
        (folder / name).write_bytes(many_pages(suffix, count))
        await version_of(server, name, page=1, **fields)
        before = bytes_read()
        await version_of(server, name, page=11, **fields)
        costs.append(bytes_read() - before)
    assert 0 < costs[2] < 1.5 * costs[1]


async def test_a_range_of_a_book_that_is_larger_than_the_cache_reads_only_itself(folder):
    (folder / "a.stc").write_bytes(book := many_pages("stc", 1000))

    def get(url, start):
        request = Request(url, headers={"Range": f"bytes={start}-{start + 99}"})
        with build_opener(ProxyHandler({})).open(request, timeout=60) as response:
            return response.read()

    async with Server(folder, port=0, cache_bytes=len(book) // 10) as server:
        for start in 0, len(book) // 2:
            before = bytes_read()
            part = await asyncio.to_thread(get, f"{server.viewer_url}a.stc", start)
            assert part == book[start : start + 100]
        assert bytes_read() - before < len(book) // 20


def test_no_range_is_read_of_a_book_that_has_changed_since_it_was_hashed(folder):
    source = catalog.Catalog([folder]).find("stored.stc")
    assert files.read_range(source, 0, 3) == b"STC"
    os.truncate(source.path, 50)
    with pytest.raises(RequestError, match="changed"):
        files.read_range(source, 0, 3)


@pytest.mark.parametrize("suffix", ["stc", "tif", "pdf"])
async def test_a_change_is_noticed_and_copies_of_a_server_agree(server, folder, tmp_path, suffix):
    name, path = f"a.{suffix}", folder / f"a.{suffix}"
    path.write_bytes(many_pages(suffix, 4))
    os.utime(path, (1e9, 1e9))
    before = await version_of(server, name, page=2)
    for copy in path, tmp_path / name:
        copy.write_bytes(many_pages(suffix, 4, PAGES[::-1]))
    os.utime(path, (1e9, 1e9))
    received = await Download(f"{server.url}/{name}", page=2).read()
    assert np.array_equal(streamcodec.decode(received), PAGES[2])
    async with Server(tmp_path / name, port=0) as other:
        assert await version_of(other, name, page=2) == await version_of(server, name, page=2)
        assert await version_of(other, name, page=2) != before


async def test_few_files_stay_open_and_not_for_long(folder, monkeypatch):
    monkeypatch.setattr(open_files, "_MAX_FILES", 2)
    paths = [folder / f"{number}.tif" for number in range(3)]
    async with Server(folder, port=0) as server:
        for path in paths:
            path.write_bytes(many_pages("tif", 2))
            await version_of(server, path.name, page=1)
        await version_of(server, "image.png")
        assert {each for each in open_paths() if each.parent == folder} == set(paths[1:])
        monkeypatch.setattr(open_files, "_IDLE_SECONDS", 0)
        await version_of(server, "2.tif", page=2)
        await until(lambda: paths[2] not in open_paths())
    assert paths[1] not in open_paths()
