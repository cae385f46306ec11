import os
from types import SimpleNamespace

import pytest
from playwright.sync_api import expect, sync_playwright

import streamcodec
from benchmarks.browsers import LAUNCH, find_browser
from streamcodec import protocol

from ..product.support import blobs, saved
from .support import PATIENCE, RECORDER, ServerThread, static_host


@pytest.fixture(
    scope="package",
    params=[pytest.param(name, marks=pytest.mark.slow) for name in ("chromium", "firefox")],
)
def browser(request):
    """It lives only for this package, since Playwright holds the event loop."""
    if not (path := find_browser(request.param)):
        give_up = pytest.fail if "CI" in os.environ else pytest.skip
        give_up(f"{request.param} is missing; or name it in STREAMCODEC_{request.param.upper()}")
    expect.set_options(timeout=1000 * PATIENCE)
    with sync_playwright() as playwright:
        launched = getattr(playwright, request.param).launch(
            executable_path=path, **LAUNCH[request.param]
        )
        yield launched
        launched.close()


@pytest.fixture(scope="package")
def context(browser):
    context = browser.new_context(viewport={"width": 900, "height": 680})
    context.set_default_timeout(1000 * PATIENCE)
    return context


@pytest.fixture
def wire(monkeypatch):
    """All requests that the server gets over websockets, and all its replies."""
    wire, read, pack = (
        SimpleNamespace(requests=[], replies=[]),
        protocol.read_request,
        protocol.pack,
    )

    def read_request(packed):
        wire.requests.append(read(packed))
        return wire.requests[-1]

    monkeypatch.setattr(protocol, "read_request", read_request)
    monkeypatch.setattr(protocol, "pack", lambda reply: wire.replies.append(reply) or pack(reply))
    return wire


@pytest.fixture
def embed(page, server, folder):
    """Open a page with this markup on a static host."""

    def open_page(host, markup, script=f"{server.viewer_url}web/element.js"):
        script = f'<script type="module" src="{script}"></script>'
        (folder / "page.html").write_text(f"<!doctype html>{RECORDER}{script}{markup}")
        page.goto(f"{host}/page.html")

    return open_page


@pytest.fixture
def host(folder):
    with static_host(folder) as (url, _):
        yield url


@pytest.fixture
def page(context):
    """A page on which no script may fail."""
    page, errors = context.new_page(), []
    page.on("pageerror", lambda error: errors.append(error))
    yield page
    page.close()
    # Firefox counts its notes on requests that fail among the errors of scripts.
    notes = "to the server at ws://", "The Same Origin Policy disallows", "settings blocked the"
    assert [error for error in errors if not any(note in str(error) for note in notes)] == []


@pytest.fixture(scope="package")
def picture():
    return blobs()


@pytest.fixture(scope="package")
def data(picture):
    return streamcodec.encode(picture)


@pytest.fixture
def folder(tmp_path, picture, data):
    (tmp_path / "image.png").write_bytes(saved(picture))
    (tmp_path / "stored.stc").write_bytes(data)
    return tmp_path


@pytest.fixture
def server(folder):
    running = ServerThread(folder, allowed_origins=("*",))
    running.start()
    yield running
    running.stop()
