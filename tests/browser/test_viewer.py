"""The viewer, as `streamcodec serve` offers it."""

import re
import threading
from io import BytesIO

import numpy as np
from PIL import Image
from playwright.sync_api import expect

import streamcodec
from streamcodec.protocol import Data, Head, Part
from streamcodec_server.store import encoding

from ..product.support import blobs, pixels, saved
from .support import PATIENCE, eventually, painted, shows

CATCH_FILE = """() => {
  window.saved = null;
  URL.createObjectURL = (file) => (saved = file);
  HTMLAnchorElement.prototype.click = () => {};
}"""


class Pane:
    def __init__(self, page, name="stream"):
        self.canvas, self.status, self.level, self.bytes, self.density = (
            page.locator(f"#{name}-pane {part}")
            for part in ("canvas", ".status", ".level", ".bytes", ".density")
        )

    @property
    def received(self):
        return int(self.bytes.inner_text().replace(",", "") or 0)


def download(page, button):
    if page.context.browser.browser_type.name == "firefox":  # whose driver tells of no download
        page.evaluate(CATCH_FILE)
        page.get_by_role("button", name=button).click()
        return bytes(eventually(page, lambda: page.evaluate("saved?.bytes().then((b) => [...b])")))
    with page.expect_download() as started:
        page.get_by_role("button", name=button).click()
    return started.value.path().read_bytes()


def test_the_keys_step_through_the_levels_and_switch_the_drawing(page, server, picture, data):
    page.goto(f"{server.viewer_url}?rate=0")
    pane, levels = Pane(page), streamcodec.info(data).levels
    expect(pane.status).to_have_text("exact")
    assert shows(pane.canvas, picture)
    expect(pane.density).to_have_text(f"{8 * len(data) / picture.size:.3f}")
    for level, end in reversed(levels[:-1]):
        page.keyboard.press("[")
        expect(pane.level).to_have_text(str(level))
        assert pane.received == end and shows(pane.canvas, streamcodec.decode(data, level))

    page.keyboard.press("]")
    page.keyboard.press("s")
    rough = streamcodec.decode(data, 1, smooth=False)
    assert not np.array_equal(rough, streamcodec.decode(data, 1))
    eventually(page, lambda: shows(pane.canvas, rough))
    page.keyboard.press("1")
    page.keyboard.press("g")
    eventually(page, lambda: np.ptp(painted(pane.canvas), axis=2).any())
    is_tinted = np.ptp(painted(pane.canvas), axis=2) > 0
    assert (
        is_tinted[::32].all() and is_tinted[:, ::32].all() and not is_tinted[1:-1:2, 1:-1:2].any()
    )

    page.keyboard.press("g")
    page.keyboard.press("Space")
    eventually(page, lambda: shows(pane.canvas, picture))
    for key in ["ArrowRight", *"++++++"]:  # eight times the size, at the right edge
        page.keyboard.press(key)
    width, height = pane.canvas.evaluate("canvas => [canvas.width, canvas.height]")
    top = 8 * 48 - height // 2 - height % 2
    corner = picture.repeat(8, 0).repeat(8, 1)[top : top + height, -((width + 1) // 2) :]
    eventually(page, lambda: shows(pane.canvas, corner))


def test_the_slider_scrubs_and_what_is_shown_can_be_saved(page, server, folder, picture):
    data = streamcodec.encode(picture, tile_size=64, dpi=(200, 100))
    (folder / "fax.stc").write_bytes(data)
    page.goto(f"{server.viewer_url}?rate=0#image=fax.stc")
    pane = Pane(page)
    expect(pane.status).to_have_text("exact")
    assert download(page, "Save stream") == data
    page.keyboard.press("1")
    page.get_by_role("slider").fill("500")
    expect(pane.bytes).to_have_text("500")
    eventually(page, lambda: shows(pane.canvas, streamcodec.decode(data[:500]).repeat(2, axis=0)))
    assert download(page, "Save stream") == data[:500]
    with Image.open(BytesIO(download(page, "Save picture"))) as image:
        assert np.array_equal(image, streamcodec.decode(data[:500]))
        assert np.round(image.info["dpi"]).tolist() == [200, 100]


def test_the_race_has_real_bytes_on_both_sides(page, server, wire, picture, data):
    replies, png = wire.replies, saved(picture, optimize=True)
    page.goto(f"{server.viewer_url}?rate=56000&race")
    ours, theirs = Pane(page), Pane(page, "png")
    for pane, content in (ours, data), (theirs, png):
        expect(pane.status).to_have_text("exact")
        assert pane.received == len(content) and shows(pane.canvas, picture)
    sent = [reply.data for reply in replies if isinstance(reply, Data) and reply.data in png]
    assert png in b"".join(sent) and max(map(len, sent)) == 56000 // 8 // 20

    page.get_by_role("slider").fill(str(len(png) // 2))
    expect(theirs.bytes).to_have_text(f"{len(png) // 2:,}")
    seen = painted(theirs.canvas)[..., 0]
    zoom = len(seen) // len(picture)
    assert np.array_equal(seen[: 30 * zoom : zoom, ::zoom], 255 * picture[:30])
    assert len(np.unique(seen[-30 * zoom :])) == 1


def test_tiles_out_of_view_wait_and_no_byte_comes_twice(page, server, wire, folder):
    picture = blobs(256, 384)
    (folder / "map.stc").write_bytes(data := streamcodec.encode(picture, tile_size=128))
    replies, pane = wire.replies, Pane(page)
    page.goto(f"{server.viewer_url}?rate=1200#image=map.stc")
    expect(page.locator("#facts")).to_contain_text("6 of 6 tiles in view")
    page.keyboard.press("1")
    pane.canvas.hover()
    page.mouse.wheel(0, -1000)
    expect(page.locator("#facts")).to_contain_text("2 of 6 tiles in view")
    box = pane.canvas.bounding_box()
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] / 2, 1)  # drags the upper row of tiles out of view
    page.mouse.up()
    expect(page.locator("#facts")).to_contain_text("1 of 6 tiles in view")
    page.get_by_label("Simulated link").select_option("0")
    expect(pane.status).to_have_text("exact in view")
    assert {part.tile for part in replies if isinstance(part, Part) and part.level > 2} == {4}
    assert data.startswith(download(page, "Save stream"))

    page.keyboard.press("0")
    expect(pane.status).to_have_text("exact")
    assert sum(len(each.data) for each in replies if isinstance(each, Head | Part)) == len(data)
    assert download(page, "Save stream") == data
    assert np.array_equal(pixels(BytesIO(download(page, "Save picture"))), picture)


def test_it_pauses_says_when_the_server_is_gone_and_goes_on(page, server, wire, picture, data):
    replies, pane = wire.replies, Pane(page)
    page.goto(f"{server.viewer_url}?rate=1200#image=stored.stc")
    eventually(page, lambda: pane.received > 20)
    page.keyboard.press("Space")
    eventually(page, lambda: any(getattr(each, "reason", "") == "cancelled" for each in replies))
    expect(pane.status).to_have_text("paused")
    server.stop()
    expect(page.get_by_role("alert")).to_contain_text("The server has gone away")
    page.get_by_label("Simulated link").select_option("0")
    page.get_by_role("button", name="Play", exact=True).click()
    expect(pane.status).to_have_text("offline")
    server.start()
    expect(pane.status).to_have_text("exact")
    expect(page.locator("#notice")).to_be_empty()
    assert shows(pane.canvas, picture)
    assert sum(len(each.data) for each in replies if isinstance(each, Head | Part)) == len(data)


def test_a_large_folder_has_a_search_box_and_only_the_cards_in_view(page, server, folder, wire):
    for number in range(2000):
        (folder / f"scan {number:04}.stc").hardlink_to(folder / "stored.stc")
    page.goto(f"{server.viewer_url}#image=stored.stc")
    cards, search = page.locator("nav li"), page.get_by_placeholder("Search 2,002 images")
    expect(search).to_be_visible()
    expect(cards.last).to_contain_text("stored.stc")
    assert cards.count() < 20
    search.fill("SCAN 123")
    expect(cards.locator(".name")).to_contain_text(["scan 0123", "scan 1123", "scan 1230"])
    search.fill("nothing")
    expect(page.get_by_text("No such image")).to_be_visible()
    assert len(wire.requests) < 60
    assert {request.rate for request in wire.requests if hasattr(request, "rate")} == {None}


def test_it_says_that_pictures_are_coming(page, server, monkeypatch):
    go_on, begin = threading.Event(), encoding._begin
    monkeypatch.setattr(encoding, "_begin", lambda *a: go_on.wait(PATIENCE) and begin(*a))
    page.goto(server.viewer_url)
    card = page.get_by_role("link", name="image.png")
    expect(card).to_contain_text("on its way")
    expect(page.get_by_role("alert")).to_contain_text("is encoding this image")
    go_on.set()
    expect(card).to_contain_text("bytes")
    expect(page.locator("#notice")).to_be_empty()


def test_names_are_text_and_a_phone_has_room(page, server, folder, data):
    name = "<img src=x onerror=alert(1)> #1 & 50%?.stc"
    (folder / name).write_bytes(data)
    (folder / "<b>broken.png").write_bytes(b"no image")
    page.set_viewport_size({"width": 360, "height": 700})
    page.goto(f"{server.viewer_url}?rate=0")
    expect(page.get_by_role("alert")).to_contain_text("<b>broken.png: not a PNG")
    page.get_by_role("link", name=name).press("Enter")
    expect(page.get_by_role("heading")).to_have_text(name)
    expect(Pane(page).status).to_have_text("exact")
    expect(page.get_by_role("link", name=name)).to_have_text(
        re.compile(f"first {len(data) // 4} bytes")
    )
    assert page.locator("main img, nav img, nav b, #notice b").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert painted(Pane(page).canvas).shape[1] > 0.85 * 360
    assert page.locator("nav .name").first.bounding_box()["width"] > 30


def test_a_large_gray_picture_is_averaged_onto_a_small_canvas(page, server, folder):
    ramp = np.linspace(0, 255, 4000)[None].repeat(60, axis=0).astype(np.uint8)
    ramp[::2] = 0
    (folder / "ramp.png").write_bytes(saved(ramp))
    page.goto(f"{server.viewer_url}?rate=0&race#image=ramp.png")
    for pane in Pane(page), Pane(page, "png"):
        expect(pane.status).to_have_text("exact")
        middle = painted(pane.canvas)[1, :, 0]
        assert len(middle) < 450
        assert np.abs(middle - np.linspace(0, 127.5, len(middle))).max() < 3


def test_a_label_map_has_its_colours_and_names_the_label_under_the_pointer(page, server, folder):
    values = blobs().astype(np.uint8)
    values[40:56, 56:72] = 2
    colours = np.array([[10, 20, 30], [200, 0, 50], [0, 180, 90]], np.uint8)
    image = Image.fromarray(values)
    image.putpalette(colours.tobytes())
    (folder / "map.stc").write_bytes(streamcodec.encode(image, "labels"))
    page.goto(f"{server.viewer_url}?race#image=map.stc")
    pane = Pane(page)
    expect(pane.status).to_have_text("exact")
    page.keyboard.press("1")
    eventually(page, lambda: np.array_equal(painted(pane.canvas), colours[values]))
    pane.canvas.hover()
    expect(page.locator("#label")).to_contain_text("Label 2 at (6")
    assert np.array_equal(pixels(BytesIO(download(page, "Save picture")))[..., :3], colours[values])
