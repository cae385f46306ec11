"""The viewer under real keystrokes, Back, a phone's screen and a server that fails."""

import threading

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

import streamcodec
from streamcodec.protocol import Tiles
from streamcodec_server.http import assets
from streamcodec_server.http.messages import text
from streamcodec_server.store import encoding
from tests.books.stacks import PALETTE, stack, video
from tests.colour.pictures import photo

from ..product.support import blobs, saved
from .support import PATIENCE, eventually, painted, shows
from .test_viewer import Pane, download

WATCH_FOR_BLANKS = """canvas => {
  window.blanks = 0;
  const look = () => {
    const middle = [canvas.width >> 1, canvas.height >> 1];
    const { data } = canvas.getContext("2d").getImageData(...middle, 1, 1);
    blanks += data[3] === 0;
    requestAnimationFrame(look);
  };
  look();
}"""


@pytest.fixture
def book(folder):
    pages = [blobs(seed=seed) for seed in range(4)]
    (folder / "book.stc").write_bytes(streamcodec.encode_pages(pages))
    return pages


def test_search_takes_every_key_and_a_few_keys_reach_the_controls(page, server, folder):
    for name in ["horse", *map(str, range(88))]:
        (folder / f"{name}.stc").hardlink_to(folder / "stored.stc")
    page.goto(server.viewer_url)
    page.get_by_role("searchbox").focus()
    for key in "Tab", "ArrowDown", "Enter", "Tab":
        page.keyboard.press(key)
    expect(page.get_by_role("heading")).to_have_text("1.stc")
    assert page.evaluate("Boolean(document.activeElement.closest('main'))")
    page.get_by_role("searchbox").focus()
    page.keyboard.type("horse 0+-[]gp")
    expect(page.get_by_role("searchbox")).to_have_value("horse 0+-[]gp")


def test_back_turns_the_page_after_a_change_of_speed(page, server, book):
    page.goto(f"{server.viewer_url}#image=book.stc")
    expect(page.locator("#pages")).to_have_text("of 4")
    page.keyboard.press("End")
    page.get_by_label("Simulated link").select_option("2000000")
    assert page.title() == "book.stc, page 4 · streamcodec"
    page.evaluate("history.back()")
    eventually(page, lambda: shows(Pane(page).canvas, book[0]))
    assert "rate=2000000" in page.url


def test_the_pager_and_the_zoom_outlast_a_page_that_is_not_there(page, server, book):
    page.goto(f"{server.viewer_url}#image=book.stc&page=9")
    expect(page.get_by_role("alert")).to_contain_text("there is no page 9")
    page.get_by_role("button", name="Previous page").click()
    expect(Pane(page).status).to_have_text("exact")
    expect(page.locator("#notice")).to_be_empty()
    for key in "1", "+", "+", "PageUp":
        page.keyboard.press(key)
    eventually(page, lambda: shows(Pane(page).canvas, book[2]))
    expect(page.locator("#zoom")).to_have_text("200%")


@pytest.mark.parametrize("size", [(375, 640), (667, 340), (844, 390)])
def test_a_phone_shows_the_page_its_name_and_the_pager(page, server, folder, size):
    (folder / "documents").mkdir()
    (folder / "documents/letters-1840.stc").write_bytes(
        streamcodec.encode_pages([blobs(140, 100)] * 2)
    )
    page.set_viewport_size(dict(zip(("width", "height"), size, strict=True)))
    page.goto(f"{server.viewer_url}#image=documents/letters-1840.stc")
    expect(Pane(page).status).to_have_text("exact")
    button = page.get_by_role("button", name="Next page").bounding_box()
    assert (
        0 < button["y"] <= size[1] - button["height"]
        and len(painted(Pane(page).canvas)) > 0.6 * size[1]
    )
    name = page.locator("nav .name").first
    expect(name).to_have_text("letters-1840.stc")
    assert name.evaluate(
        "e => e.scrollWidth <= e.clientWidth && e.scrollHeight <= e.clientHeight + 2"
    )
    first, second = (page.locator("nav a").nth(number).bounding_box() for number in (0, 1))
    assert first["x"] + first["width"] <= second["x"] or first["y"] + first["height"] <= second["y"]
    saving = [page.locator(f"#save-{kind}").bounding_box()["y"] for kind in ("picture", "stream")]
    assert saving[0] == saving[1]


@pytest.mark.parametrize("kind", ["palette", "16-bit"])
def test_a_plain_server_shows_a_files_own_labels(page, server, folder, kind):
    values = blobs().astype(np.uint8 if kind == "palette" else np.uint16)
    values[40:56, 56:72] = label = 2 if kind == "palette" else 700
    image = Image.fromarray(values)
    if kind == "palette":
        image.putpalette([0, 0, 0, 200, 0, 50, 0, 128, 0])
    (folder / "map.png").write_bytes(saved(image))
    page.goto(f"{server.viewer_url}#image=map.png")
    expect(Pane(page).status).to_have_text("exact")
    Pane(page).canvas.hover()
    expect(page.locator("#label")).to_contain_text(f"Label {label} at")


def test_a_colour_picture_keeps_its_colours_and_so_does_its_png(page, server, folder):
    (folder / "photo.png").write_bytes(saved(photo(60, 70)))
    page.goto(f"{server.viewer_url}?race#image=photo.png")
    panes = Pane(page), Pane(page, "png")
    for pane in panes:
        expect(pane.status).to_have_text("exact")
    page.keyboard.press("1")
    eventually(page, lambda: all(np.array_equal(painted(p.canvas), photo(60, 70)) for p in panes))


@pytest.mark.parametrize("lost", [".weights", "/version2-"])
def test_it_finishes_after_the_decoders_files_were_lost(page, server, picture, monkeypatch, lost):
    refusals, respond = [], assets.respond

    def failing(request):
        return refusals.append(1) or text(503, "gone") if lost in request.path else respond(request)

    monkeypatch.setattr(assets, "respond", failing)
    page.goto(f"{server.viewer_url}#image=stored.stc")
    page.wait_for_timeout(5000)  # by then the worker has given up
    monkeypatch.undo()
    expect(Pane(page).status).to_have_text("exact")
    assert refusals and shows(Pane(page).canvas, picture)


def test_saving_works_without_the_server_and_tells_what_a_stream_lacks(page, server, folder):
    (folder / "map.stc").write_bytes(data := streamcodec.encode(blobs(256, 384), tile_size=128))
    page.goto(f"{server.viewer_url}?rate=1200#image=map.stc")
    pane = Pane(page)
    expect(page.locator("#facts")).to_contain_text("6 of 6 tiles in view")
    for key in "1++++++":
        page.keyboard.press(key)
    page.get_by_label("Simulated link").select_option("0")
    expect(pane.status).to_have_text("exact in view")
    page.locator("#stage").focus()
    for _ in range(14):
        page.keyboard.press("ArrowRight")
    expect(pane.status).to_have_text("exact in view")
    for level in 4, 3:  # the tiles in view came last, and the keys go by their levels
        page.keyboard.press("[")
        expect(pane.level).to_have_text(str(level))
    server.stop()
    expect(page.get_by_role("alert")).to_contain_text("gone away")
    assert data.startswith(download(page, "Save stream"))
    expect(page.get_by_role("alert")).to_contain_text("rougher than this view")


def test_a_server_that_hangs_gets_a_message(page, server, monkeypatch):
    go_on, begin = threading.Event(), encoding._begin
    monkeypatch.setattr(encoding, "_begin", lambda *a: go_on.wait(PATIENCE) and begin(*a))
    page.goto(f"{server.viewer_url}#image=image.png")
    expect(page.get_by_role("alert")).to_contain_text("The server sends nothing")
    expect(Pane(page).status).to_have_text("stalled")
    go_on.set()
    expect(page.locator("#notice")).to_be_empty()


def test_a_stack_has_a_slider_and_plays_without_blanks(page, server, folder, wire):
    (folder / "video.stc").write_bytes(stack())
    page.goto(f"{server.viewer_url}#image=video.stc")
    pane = Pane(page)
    expect(pane.status).to_have_text("exact")
    page.keyboard.press("1")
    eventually(page, lambda: np.array_equal(painted(pane.canvas), PALETTE[video()[0], :3]))
    pane.canvas.evaluate(WATCH_FOR_BLANKS)
    page.get_by_role("button", name="Play slices").click()
    eventually(page, lambda: int(page.locator("#page").input_value()) > 24)
    assert len({each.page for each in wire.requests if isinstance(each, Tiles)}) <= 4
    page.get_by_role("slider", name="Slice").fill("61")
    eventually(page, lambda: np.array_equal(painted(pane.canvas), PALETTE[video()[60], :3]))
    assert page.evaluate("blanks") == 0 and page.url.endswith("page=61")
