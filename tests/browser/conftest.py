import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

import streamcodec

from ..product.support import blobs, saved
from .support import PATIENCE, ServerThread

QUIET = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]


@pytest.fixture(scope="package")
def context():
    """A browser. It lives only for this package, since Playwright holds the event loop."""
    names = os.environ.get("STREAMCODEC_CHROMIUM"), "chromium", "chromium-browser", "google-chrome"
    path = next(filter(None, (shutil.which(name) for name in names if name)), None)
    if path is None:
        give_up = pytest.fail if "CI" in os.environ else pytest.skip
        give_up("Chromium is missing; install it, or name it in STREAMCODEC_CHROMIUM")
    expect.set_options(timeout=1000 * PATIENCE)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=QUIET)
        context = browser.new_context(viewport={"width": 900, "height": 600})
        context.set_default_timeout(1000 * PATIENCE)
        yield context
        browser.close()


@pytest.fixture
def page(context):
    """A page on which no script may fail."""
    page, errors = context.new_page(), []
    page.on("pageerror", lambda error: errors.append(error))
    yield page
    page.close()
    assert errors == []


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
