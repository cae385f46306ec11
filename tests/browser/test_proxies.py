"""The element and the server as they are deployed: behind nginx, and under load."""

import gzip
import threading
from contextlib import closing
from http.client import HTTPConnection, IncompleteRead
from urllib.parse import urlsplit

import pytest
from PIL import Image

import streamcodec
from streamcodec_server.socket_writer import SocketWriter
from streamcodec_server.store import encoding

from ..product.support import ROOT, blobs, saved
from .nginx import nginx
from .support import (
    PATIENCE,
    TAG,
    ServerThread,
    events,
    eventually,
    image,
    outcomes,
    shows,
    static_host,
)

ANY_ORIGIN = "add_header Access-Control-Allow-Origin *;"


def proxy(server, directives=""):
    return f"location /images/ {{ proxy_pass {server.viewer_url}; {directives} }}"


def connect(url):
    return closing(HTTPConnection(urlsplit(url).netloc, timeout=PATIENCE))


@pytest.fixture
def go_on(monkeypatch):
    """Each encode stops after level 0 until this is set."""
    event = threading.Event()

    class PausingEncoder(streamcodec.Encoder):
        def packets(self):
            for packet in super().packets():
                yield packet
                event.wait(PATIENCE)

    monkeypatch.setattr(encoding, "Encoder", PausingEncoder)
    yield event
    event.set()


def test_nginx_passes_level_0_on_at_once_and_breaks_off_with_the_server(
    server, folder, go_on, data
):
    first_level = streamcodec.truncate(data, 0)
    with nginx(folder, proxy(server)) as url, connect(url) as client:
        client.request("GET", "/images/image.png?format=2")
        with client.getresponse() as response:
            assert response.headers["Cache-Control"] == "no-store"
            assert response.read(len(first_level)) == first_level
            server.stop()
            with pytest.raises(IncompleteRead):
                response.read()


def test_the_location_in_the_guide_lets_websockets_through(page, embed, server, folder, picture):
    location = (ROOT / "docs/deploying.md").read_text().partition("```nginx")[2].partition("```")[0]
    with nginx(folder, location.replace("http://127.0.0.1:8765/", server.viewer_url)) as url:
        embed(url, image(f'src="{url.replace("http", "ws")}/images/image.png"'))
        assert outcomes(page)[""].get("complete") and shows(page.locator(TAG), picture)


@pytest.mark.parametrize("ending", ["reset", "close"])
def test_a_restart_in_mid_encode_leaves_no_stub_in_the_cache(
    page, embed, server, folder, go_on, picture, monkeypatch, ending
):
    if ending == "close":  # as a TCP relay between the two passes a reset on
        monkeypatch.setattr(SocketWriter, "_set_linger", lambda *_: None)
    with nginx(folder, proxy(server)) as url:
        embed(url, image('src="images/image.png"'))
        eventually(page, lambda: [each for each in events(page, "progress") if each["level"] == 0])
        server.stop()
        go_on.set()
        server.start()
        for _ in "first visit", "reload":
            assert outcomes(page)[""].get("complete") and shows(page.locator(TAG), picture)
            page.reload()
        outcomes(page)


@pytest.mark.parametrize("origin", ["same", "other"])
@pytest.mark.parametrize(("setting", "has_both"), [("on", True), ("on", False), ("always", False)])
def test_a_cut_stream_that_is_stored_gzipped_has_not_broken_off(
    page, embed, host, folder, data, origin, setting, has_both
):
    cut = data[:500]
    if has_both:
        (folder / "cut.stc").write_bytes(cut)
    (folder / "cut.stc.gz").write_bytes(packed := gzip.compress(cut))
    assert len(packed) > len(cut)
    with nginx(folder, f"gzip_static {setting}; {ANY_ORIGIN}") as url:
        embed(url if origin == "same" else host, image(f'src="{url}/cut.stc"'))
        ended = outcomes(page)[""]
    assert (ended["type"], ended["bytes"], ended["size"]) == ("load", 500, 500)
    assert shows(page.locator(TAG), streamcodec.decode(cut))


@pytest.mark.parametrize("missing", [10, 600])
def test_an_early_close_at_another_origin_is_not_taken_for_gzip(
    page, embed, host, folder, data, missing
):
    cuts = [-missing]  # only one, since a browser may drop all of a broken body and ask anew

    def send(write, body):
        write(body[: cuts.pop()] if body == data and cuts else body)

    with static_host(folder, has_ranges=True, send=send) as (other, _):
        embed(host, image(f'src="{other}/stored.stc"'))
        assert outcomes(page)[""].get("complete") and not cuts


@pytest.fixture
def scans(folder):
    """Three pages, as a TIFF file and as a book."""
    pages = [blobs(seed=seed) for seed in range(3)]
    others = list(map(Image.fromarray, pages[1:]))
    (folder / "scans.tif").write_bytes(saved(pages[0], "TIFF", save_all=True, append_images=others))
    (folder / "scans.stc").write_bytes(streamcodec.encode_pages(pages))
    return pages


def test_a_page_is_found_behind_a_proxy_that_drops_accept(page, embed, host, server, folder, scans):
    with nginx(folder, proxy(server, 'proxy_set_header Accept "";')) as url:
        sources = (f'id="{id}" src="{url}/images/scans.{id}" page="3"' for id in ("tif", "stc"))
        embed(host, "".join(map(image, sources)))
        for id, ended in outcomes(page, 2).items():
            assert ended.get("complete") and shows(page.locator(f"#{id}"), scans[2])


def test_a_proxy_that_drops_the_query_too_is_reported(page, embed, server, folder, scans):
    with nginx(folder, proxy(server, 'proxy_set_header Accept ""; set $args "";')) as url:
        embed(url, image('src="images/scans.tif" page="3"'))
        assert "sends page 1 in place of page 3" in outcomes(page)[""]["message"]
    assert not events(page, "progress")


def test_the_element_waits_for_a_server_that_is_full(page, embed, host, folder, caplog):
    full = ServerThread(folder, allowed_origins=("*",), max_connections=1)
    full.start()
    with connect(full.url) as other_client:
        other_client.request("GET", "/health")
        other_client.getresponse().read()
        embed(host, image(f'src="{full.viewer_url}stored.stc"'))
        eventually(page, lambda: "--max-connections is reached" in caplog.text)
    assert outcomes(page)[""].get("complete")
    full.stop()
