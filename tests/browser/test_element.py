"""`<streamcodec-image>` in a page of another origin than the script's."""

import threading
from email.utils import formatdate
from time import time

import numpy as np
import pytest
from playwright.sync_api import expect

import streamcodec
from streamcodec import Header
from streamcodec_server.websocket import session

from ..product.support import ROOT, blobs
from .support import (
    PATIENCE,
    TAG,
    ServerThread,
    events,
    eventually,
    image,
    outcomes,
    painted,
    shows,
    static_host,
)

COUNT_FAILED_SOCKETS = """() => {
  window.failedSockets = 0;
  window.WebSocket = class extends WebSocket {
    onerror = this.addEventListener("error", () => failedSockets++);
  };
}"""


def test_the_canvas_changes_level_by_level_and_ends_exact(
    page, embed, host, server, wire, picture, data
):
    asked, levels = wire.requests, streamcodec.info(data).levels
    embed(host, image(f'src="{server.url}/image.png" level="0" alt="Blobs"'))
    canvas, seen = page.locator(TAG), set()
    for level, end in levels:
        page.locator(TAG).evaluate(f"e => e.setAttribute('level', {level})")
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
        "damaged": 'src="damaged.stc"',
        "missing": f'src="{server.url}/missing.png" alt="Nothing here"',
        "static-missing": 'src="missing.stc"',
        "no-stream": 'src="image.png"',
        "no-header": 'src="stored.stc" max-bytes="3"',
        "large": 'src="stored.stc" max-pixels="100"',
        "laborious": 'src="stored.stc" max-work="1"',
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
        "laborious": "LimitError",
        "typo": "OptionError",
    }
    expect(page.get_by_text("Nothing here")).to_be_visible()
    for name, expected in {
        "budget": streamcodec.decode(data[:333]),
        "static-budget": streamcodec.decode(data[:333]),
        "static-level": streamcodec.decode(data, 1),
        "fax": picture.repeat(2, axis=0),
        "damaged": streamcodec.decode(data, streamcodec.info(data).levels[-2].level),
    }.items():
        assert shows(page.locator(f"#{name}"), expected), name


def test_strict_limits_refuse_what_the_defaults_allow(page, embed, host, folder):
    """Only the headers are there. One has too many pixels, and the other would take too long."""
    (folder / "large.stc").write_bytes(Header(40_000, 1600, "cutset").pack())
    (folder / "slow.stc").write_bytes(Header(7000, 7000, "text", tile_size=512, format=2).pack())
    cases = {
        "usual": 'src="stored.stc" limits="strict"',
        "large": 'src="large.stc" limits="strict"',
        "slow": 'src="slow.stc" limits="strict"',
        "by-default": 'src="large.stc" limits="default"',
        "raised": 'src="large.stc" limits="strict" max-pixels="64000000"',
        "typo": 'src="stored.stc" limits="strikt"',
    }
    embed(host, "".join(image(f'id="{name}" {rest}') for name, rest in cases.items()))
    errors = {name: each["message"] for name, each in outcomes(page, len(cases)).items()}
    assert "maxPixels" in errors.pop("large") and "maxSeconds" in errors.pop("slow")
    assert 'not "strikt"' in errors.pop("typo")
    assert set(errors.values()) == {None}


@pytest.mark.parametrize("case", ["ranges", "no ranges", "changed"])
def test_a_static_file_shows_as_it_comes_and_resumes(page, embed, folder, picture, data, case):
    break_off, final = threading.Event(), blobs(seed=1) if case == "changed" else picture

    def send(write, body):
        write(body if break_off.is_set() else body[:400])
        break_off.wait(PATIENCE)

    with static_host(folder, case != "no ranges", send) as (host, ranges):
        embed(host, image('src="stored.stc"'))
        eventually(page, lambda: shows(page.locator(TAG), streamcodec.decode(data[:400])))
        assert events(page, "progress")[-1]["size"] == len(data) and not events(page, "load")
        (folder / "stored.stc").write_bytes(streamcodec.encode(final))
        break_off.set()
        assert outcomes(page)[""]["complete"]
    assert shows(page.locator(TAG), final)
    assert ranges == [None, "bytes=400-"] + [None] * (case == "changed")


@pytest.mark.parametrize("changes", [False, True])
def test_a_websocket_reconnects_and_never_splices(page, embed, host, server, wire, folder, changes):
    embed(host, image(f'src="{server.url}/stored.stc" max-bytes="400"'))
    outcomes(page)
    server.stop()
    final = blobs(seed=int(changes))
    (folder / "stored.stc").write_bytes(streamcodec.encode(final))
    page.evaluate(COUNT_FAILED_SOCKETS)
    page.locator(TAG).evaluate("e => e.removeAttribute('max-bytes')")
    eventually(page, lambda: page.evaluate("failedSockets"))
    server.start()
    assert outcomes(page, 2)[""]["complete"]
    assert shows(page.locator(TAG), final)
    assert [request.offset for request in wire.requests] == [0, 400]


def test_a_lazy_image_waits_until_it_is_near(page, embed, folder, picture):
    with static_host(folder) as (host, ranges):
        far = image('id="far" src="stored.stc" loading="lazy"')
        embed(host, image('src="stored.stc"') + f'<div style="height: 5000px"></div>{far}')
        assert list(outcomes(page)) == [""] and len(ranges) == 1
        page.evaluate("scrollTo(0, 5000)")
        assert outcomes(page, 2)["far"]["complete"]
    assert shows(page.locator("#far"), picture)


def test_the_example_page_works(page, host, server, folder, picture):
    example = (ROOT / "demos/embed.html").read_text().replace("astronaut.png", "image.png")
    address = server.url.removeprefix("ws://")
    (folder / "page.html").write_text(example.replace("127.0.0.1:8765", address))
    page.goto(f"{host}/page.html")
    eventually(page, lambda: shows(page.locator("[alt*=exact]").first, picture))


def test_the_example_of_the_guide_works(page, host, server, folder, picture):
    example = (ROOT / "docs/browser.md").read_text().partition("```html")[2].partition("```")[0]
    example = example.replace("https://images.example.org/", server.viewer_url)
    (folder / "page.html").write_text(example.replace("/pictures/horse.stc", "/stored.stc"))
    page.goto(f"{host}/page.html")
    eventually(page, lambda: shows(page.locator(TAG), picture))


def test_400_elements_share_one_connection(page, embed, host, server, folder):
    tiny = streamcodec.encode(blobs(8, 8), preset="progressive")
    for number in range(20):
        (folder / f"{number} ü%.stc").write_bytes(tiny)
    sources = (f'id="{n}" src="{server.url}/{n % 20} &uuml;%.stc"' for n in range(400))
    embed(host, "".join(map(image, sources)))
    assert {each["type"] for each in outcomes(page, 400).values()} == {"load"}
    assert len(server.connections) == 1


def test_a_server_that_takes_few_requests_gets_few(page, embed, host, folder):
    strict = ServerThread(folder, allowed_origins=("*",), max_requests=2)
    strict.start()
    embed(host, "".join(image(f'id="{n}" src="{strict.url}/stored.stc"') for n in range(20)))
    assert {each["type"] for each in outcomes(page, 20).values()} == {"load"}
    strict.stop()


def test_a_server_may_ignore_a_request_in_the_handshake(page, embed, host, server, monkeypatch):
    monkeypatch.setattr("streamcodec_server.server.early_request", lambda _: None)
    embed(host, image(f'src="{server.url}/stored.stc"'))
    assert outcomes(page)[""]["complete"]


def test_a_proxy_may_strip_the_start_of_each_path(page, embed, host, server, monkeypatch):
    monkeypatch.setattr(session, "unquote", lambda path: path.removeprefix("/images"))
    names = "stored.stc", "image.png"
    embed(host, "".join(image(f'id="{n}" src="{server.url}/images/{n}"') for n in names))
    assert [each["type"] for each in outcomes(page, 2).values()] == ["load", "load"]


def test_src_may_be_set_before_the_element_is_defined(page, embed, host, folder, picture):
    (folder / "other.stc").write_bytes(streamcodec.encode(~picture))
    embed(host, image('id="early"') + '<script>early.src = "stored.stc"</script>')
    outcomes(page)
    page.evaluate("early.src = 'other.stc'")
    outcomes(page, 2)
    assert shows(page.locator(TAG), ~picture)


def test_it_keeps_its_styles_in_another_document(page, embed, host, server):
    embed(host, image(f'id="moved" src="{server.url}/stored.stc"') + "<iframe></iframe>")
    outcomes(page)
    sizes = """() => {
      const element = moved;
      frames[0].document.body.append(element);
      const boxes = [element, element.shadowRoot.querySelector("img")];
      return boxes.map((e) => [e.clientWidth, e.clientHeight]);
    }"""
    assert page.evaluate(sizes) == [[128, 96], [128, 96]]


def test_a_short_range_is_not_taken_for_the_end(page, embed, folder, picture, data):
    with static_host(folder, has_ranges=True, longest=300) as (host, ranges):
        embed(host, image('src="stored.stc" max-bytes="99999"'))
        assert outcomes(page)[""]["complete"]
    assert ranges == [f"bytes={start}-99998" for start in range(0, len(data), 300)]


def test_a_resume_outlasts_408_and_429_and_heeds_retry_after(page, embed, folder):
    times = []

    def refuse(path):
        if path.endswith(".stc"):
            times.append(time())
            later = {"Retry-After": formatdate(time() + 2, usegmt=True)}
            refusals = {2: (408, {}), 3: (429, {"Retry-After": 1}), 4: (503, later)}
            return refusals.get(len(times))

    with static_host(folder, has_ranges=True, longest=600, refuse=refuse) as (host, ranges):
        embed(host, image('src="stored.stc" max-bytes="99999"'))
        assert outcomes(page)[""]["complete"]
    assert ranges[1:5] == ["bytes=600-99998"] * 4
    assert min(np.diff(times)[2:4]) >= 1
