"""`<streamcodec-image>` in a page of another origin than the script's."""

import threading

import numpy as np
import pytest
from playwright.sync_api import expect

import streamcodec
from streamcodec import protocol

from ..product.support import ROOT, blobs
from .support import PATIENCE, eventually, painted, shows, static_host

RECORDER = """<script>
  const events = [];
  for (const type of ["load", "progress", "error"]) {
    document.addEventListener(type, ({ target, detail, error }) => {
      if (target.localName !== "streamcodec-image") return;
      events.push({ type, id: target.id, ...detail, name: error?.name, message: error?.message });
    }, true);
  }
</script>"""


@pytest.fixture
def embed(page, server, folder):
    """Open a page with this markup on a static host."""

    def open_page(host, markup):
        script = f'<script type="module" src="{server.viewer_url}web/element.js"></script>'
        (folder / "page.html").write_text(f"<!doctype html>{RECORDER}{script}{markup}")
        page.goto(f"{host}/page.html")

    return open_page


@pytest.fixture
def host(folder):
    with static_host(folder) as (url, _):
        yield url


def image(attributes):
    return f"<streamcodec-image {attributes}></streamcodec-image>"


def events(page, kind):
    return [event for event in page.evaluate("events") if event["type"] == kind]


def outcomes(page, count=1):
    """Wait for so many load or error events, and return them by the element's id."""
    eventually(page, lambda: len(events(page, "load") + events(page, "error")) >= count)
    return {event["id"]: event for event in events(page, "load") + events(page, "error")}


def requests_of(page):
    """The list of all that the page will ask over websockets."""
    asked = []
    record = lambda packed: asked.append(protocol.read_request(packed))  # noqa: E731
    page.on("websocket", lambda socket: socket.on("framesent", record))
    return asked


def test_the_canvas_changes_level_by_level_and_ends_exact(page, embed, host, server, picture, data):
    asked, levels = requests_of(page), streamcodec.info(data).levels
    embed(host, image(f'src="{server.url}/image.png" level="0" alt="Blobs"'))
    canvas, seen = page.get_by_role("img", name="Blobs"), set()
    for level, end in levels:
        page.locator("streamcodec-image").evaluate(f"e => e.setAttribute('level', {level})")
        loaded = outcomes(page, level + 1)[""]
        assert (loaded["type"], loaded["level"], loaded["bytes"]) == ("load", level, end)
        assert shows(canvas, streamcodec.decode(data, level))
        seen.add(painted(canvas).tobytes())
    assert len(seen) == len(levels) > 2
    assert loaded["complete"] and shows(canvas, picture)
    assert [request.offset for request in asked] == [0] + [end for _, end in levels[:-1]]


def test_limits_shapes_and_errors(page, embed, host, server, folder, picture, data):
    (folder / "fax.stc").write_bytes(streamcodec.encode(picture, dpi=(200, 100)))
    (folder / "damaged.stc").write_bytes(data[:-1] + bytes([data[-1] ^ 1]))
    cases = {
        "budget": f'src="{server.url}/stored.stc" max-bytes="333"',
        "static-budget": 'src="stored.stc" max-bytes="333"',
        "static-level": 'src="stored.stc" level="1"',
        "fax": 'src="fax.stc"',
        "half": 'src="stored.stc" style="width: 64px"',
        "damaged": 'src="damaged.stc"',
        "missing": f'src="{server.url}/missing.png" alt="Nothing here"',
        "static-missing": 'src="missing.stc"',
        "no-stream": 'src="image.png"',
        "no-header": 'src="stored.stc" max-bytes="3"',
        "large": 'src="stored.stc" max-pixels="100"',
        "typo": 'src="stored.stc" level="two"',
    }
    embed(host, "".join(image(f'id="{name}" {rest}') for name, rest in cases.items()))
    ended = outcomes(page, len(cases))
    assert {name: each["name"] for name, each in ended.items() if each["type"] == "error"} == {
        "damaged": "DamagedError",
        "missing": "RefusedError",
        "static-missing": "RefusedError",
        "no-stream": "StreamError",
        "no-header": "TruncatedError",
        "large": "LimitError",
        "typo": "OptionError",
    }
    expect(page.get_by_text("Nothing here")).to_be_visible()
    for name, expected in {
        "budget": streamcodec.decode(data[:333]),
        "static-budget": streamcodec.decode(data[:333]),
        "static-level": streamcodec.decode(data, 1),
        "fax": picture.repeat(2, axis=0),
        "half": np.floor(255 * picture.reshape(48, 2, 64, 2).mean((1, 3)) + 0.5),
        "damaged": streamcodec.decode(data, streamcodec.info(data).levels[-2].level),
    }.items():
        assert shows(page.locator(f"#{name} canvas"), expected), name


@pytest.mark.parametrize("case", ["ranges", "no ranges", "changed"])
def test_a_static_file_shows_as_it_comes_and_resumes(page, embed, folder, picture, data, case):
    break_off, final = threading.Event(), blobs(seed=1) if case == "changed" else picture

    def send(write, body):
        write(body if break_off.is_set() else body[:400])
        break_off.wait(PATIENCE)

    with static_host(folder, case != "no ranges", send) as (host, ranges):
        embed(host, image('src="stored.stc"'))
        eventually(page, lambda: shows(page.locator("canvas"), streamcodec.decode(data[:400])))
        assert events(page, "progress")[-1]["size"] == len(data) and not events(page, "load")
        (folder / "stored.stc").write_bytes(streamcodec.encode(final))
        break_off.set()
        assert outcomes(page)[""]["complete"]
    assert shows(page.locator("canvas"), final)
    assert ranges == [None, "bytes=400-"] + [None] * (case == "changed")


@pytest.mark.parametrize("changes", [False, True])
def test_a_websocket_reconnects_and_never_splices(page, embed, host, server, folder, data, changes):
    embed(host, image(f'src="{server.url}/stored.stc" max-bytes="400"'))
    outcomes(page)
    server.stop()
    final = blobs(seed=int(changes))
    (folder / "stored.stc").write_bytes(streamcodec.encode(final))
    with page.expect_console_message(lambda message: "WebSocket connection" in message.text):
        page.locator("streamcodec-image").evaluate("e => e.removeAttribute('max-bytes')")
    asked = requests_of(page)
    server.start()
    assert outcomes(page, 2)[""]["complete"]
    assert shows(page.locator("canvas"), final)
    assert [request.offset for request in asked] == [400]


def test_a_lazy_image_waits_until_it_is_near(page, embed, folder, picture):
    with static_host(folder) as (host, ranges):
        far = image('id="far" src="stored.stc" loading="lazy"')
        embed(host, image('src="stored.stc"') + f'<div style="height: 5000px"></div>{far}')
        assert list(outcomes(page)) == [""] and len(ranges) == 1
        page.evaluate("scrollTo(0, 5000)")
        assert outcomes(page, 2)["far"]["complete"]
    assert shows(page.locator("#far canvas"), picture)


def test_the_example_page_works_and_loads_only_its_mode(page, host, server, folder, picture):
    example = (ROOT / "demos/embed.html").read_text().replace("astronaut.png", "image.png")
    address, fetched = server.url.removeprefix("ws://"), []
    (folder / "page.html").write_text(example.replace("127.0.0.1:8765", address))
    page.on("request", lambda request: fetched.append(request.url))
    page.goto(f"{host}/page.html")
    eventually(page, lambda: shows(page.get_by_role("img", name="exact"), picture))
    assert [url.split("/")[-1] for url in fetched if ".weights" in url] == ["cutset.weights"]
