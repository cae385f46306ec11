"""The element side by side with an `<img>`: its box, its properties, and what it shows when."""

import threading
from io import BytesIO

import numpy as np
import pytest
from playwright.sync_api import expect

import streamcodec
from streamcodec.cli.main import main

from ..product.support import ROOT, blobs, pixels
from .support import (
    PATIENCE,
    TAG,
    events,
    eventually,
    image,
    outcomes,
    rgba_of,
    shows,
    static_host,
)

GUIDE = (ROOT / "docs/browser.md").read_text()
# The container's style, and the picture's attributes.
LAYOUTS = [
    ("", ""),
    ("", 'width="64"'),
    ("", 'height="48"'),
    ("", 'width="50%"'),
    ("", 'width="70" height="70"'),
    ("", 'style="height: 48px"'),
    ("", 'style="max-height: 48px"'),
    ("", 'style="display: block; margin: auto"'),
    ("", 'style="width: 100px; padding: 9px; border: 3px solid; box-sizing: border-box"'),
    ("", 'style="padding: 8px; border-radius: 40px; background: red"'),
    ("", 'style="width: 96px; height: 96px; object-fit: cover; border-radius: 50%"'),
    ("", 'style="width: 90px; height: 50px; object-fit: none; object-position: right 5px top 0"'),
    ("width: 64px", ""),
    ("display: grid; height: 110px", ""),
    ("display: grid; grid-template-columns: 1fr 1fr", ""),
    ("display: flex; height: 120px", ""),
    ("display: flex; flex-direction: column", ""),
]
BOXES = """() => [...document.querySelectorAll("section > div > *")].map((picture) => {
  const [own, around] = [picture, picture.parentNode].map((each) => each.getBoundingClientRect());
  return [own.x - around.x, own.y - around.y, own.width, own.height, around.height].map(Math.round);
})"""


def block(language):
    """The guide's first block of code in a language."""
    return GUIDE.partition(f"```{language}\n")[2].partition("```")[0]


def test_it_takes_the_box_of_an_img_and_fills_it_alike(page, embed, host):
    def section(picture):
        cells = (f'<div style="{around}">{picture(own)}</div>' for around, own in LAYOUTS)
        return f"<section>{''.join(cells)}</section>"

    style = """<style>
      img { max-width: 100%; object-fit: contain }
      section { display: flex; flex-flow: column wrap; float: left; width: 600px; height: 660px }
      section > div { width: 160px }
    </style>"""
    page.set_viewport_size({"width": 1280, "height": 680})
    imgs = section(lambda own: f'<img src="image.png" {own}>')
    embed(host, style + imgs + section(lambda own: image(f'src="stored.stc" {own}')))
    outcomes(page, len(LAYOUTS))
    boxes = page.evaluate(BOXES)
    assert dict(zip(LAYOUTS, boxes[len(LAYOUTS) :], strict=True)) == dict(
        zip(LAYOUTS, boxes, strict=False)
    )
    screen = pixels(BytesIO(page.screenshot())).astype(int)
    assert (np.abs(screen[:, 8:608] - screen[:, 608:1208]) > 128).mean() < 0.001


def test_the_printed_tag_holds_its_place_from_before_the_script(
    page, server, folder, capsys, picture
):
    assert main(["embed", str(folder / "stored.stc")]) == 0
    tag, go_on = capsys.readouterr().out, threading.Event()
    sized = tag.replace(" src=", ' class="cover" src=', 1)
    places = [tag, f'<div style="width: 90px">{tag}</div>', sized]
    markup = f"<style>{block('css')}</style>" + "".join(f"{each}<p>Text</p>" for each in places)
    (folder / "page.html").write_text(f"<!doctype html>{markup}")
    tops = "[...document.querySelectorAll('p')].map((p) => p.getBoundingClientRect().top)"

    def send(write, body):
        write(body[:40])
        go_on.wait(PATIENCE)
        write(body[40:])

    with static_host(folder, send=send) as (host, _):
        page.goto(f"{host}/page.html")
        element, before = page.locator(TAG).first, page.evaluate(tops)
        preview = pixels(BytesIO(page.screenshot()))[8:104, 8:136, 0]
        assert np.corrcoef(preview.ravel(), picture.ravel())[0, 1] > 0.5
        page.evaluate(f"import('{server.viewer_url}web/element.js').then(() => {{}})")
        eventually(page, lambda: element.evaluate("e => e.header"))
        assert page.evaluate(tops) == before
        assert np.array_equal(pixels(BytesIO(page.screenshot()))[8:104, 8:136, 0], preview)
        go_on.set()
        page.evaluate(f"Promise.all([...document.querySelectorAll('{TAG}')].map(e => e.decode()))")
    assert page.evaluate(tops) == before and shows(element, picture)


def test_a_small_picture_is_an_img_of_full_size_to_zoom_copy_and_save(page, embed, host, picture):
    embed(host, image('id="small" src="stored.stc" width="32"'))
    outcomes(page)
    under_pointer = "small.shadowRoot.elementFromPoint(20, 20)"
    assert page.evaluate(f"{under_pointer}.localName") == "img"
    content = f"fetch({under_pointer}.src).then((response) => response.arrayBuffer())"
    saved = page.evaluate(f"{content}.then((buffer) => [...new Uint8Array(buffer)])")
    assert np.array_equal(pixels(BytesIO(bytes(saved))), picture)


def test_a_lazy_picture_is_printed_at_full_size(page, embed, host):
    if page.context.browser.browser_type.name != "chromium":
        pytest.skip("Playwright prints only in Chromium")
    pdfium = pytest.importorskip("pypdfium2")
    far = image('src="stored.stc" loading="lazy" width="32" height="24"')
    embed(host, image('src="stored.stc" width="32"') + f'<div style="height: 1500px"></div>{far}')
    outcomes(page)
    page.wait_for_function("performance.getEntries().some(({ name }) => /printing-/.test(name))")
    with pdfium.PdfDocument(page.pdf()) as pdf:
        images = [each for sheet in pdf for each in sheet.get_objects([3])]
        assert [each.get_px_size() for each in images] == [(128, 96)] * 2


def test_properties_reflect_and_nothing_reloads_without_cause(page, embed, folder, picture):
    with static_host(folder) as (host, ranges):
        embed(host, image('id="it" src="stored.stc"'))
        outcomes(page)
        page.evaluate("Object.assign(it, { alt: 'Blobs', loading: 'lazy', width: 64 })")
        attributes = page.evaluate(
            "Object.fromEntries([...it.attributes].map(a => [a.name, a.value]))"
        )
        assert attributes.items() > {"alt": "Blobs", "loading": "lazy", "width": "64"}.items()
        names = "width, height, naturalWidth, naturalHeight, complete, page, level"
        facts = page.evaluate(f"(({{ {names} }}) => [{names}])(it)")
        assert facts == [64, 48, 128, 96, True, 1, None]
        expect(page.get_by_role("img", name="Blobs")).to_be_visible()

        page.evaluate("(window.kept = it).remove()")
        page.evaluate("document.body.append(kept)")
        eventually(page, lambda: shows(page.locator(TAG), picture))  # its <img> has a new URL
        page.evaluate("window.shown = it.shadowRoot.querySelector('img'); it.src = it.src")
        assert outcomes(page, 2)["it"]["complete"] and len(events(page, "load")) == 2
        assert page.evaluate("shown.isConnected")
    assert len(ranges) == 1 and shows(page.locator(TAG), picture)


def test_without_a_picture_the_current_alt_text_stands_in_the_line(page, embed, host, folder, data):
    end = streamcodec.info(data).levels[0].end
    (folder / "damaged.stc").write_bytes(data[: end - 1] + bytes([data[end - 1] ^ 1]) + data[end:])
    damaged = image('id="damaged" src="damaged.stc" alt="first"')
    gone = image('id="gone" src="stored.stc" alt="second"')
    embed(host, f"<p>A {damaged} and a {gone}.</p><p>A line</p>")
    outcomes(page, 2)
    page.evaluate("gone.src = 'missing.stc'; damaged.alt = 'changed'")
    assert {each["type"] for each in outcomes(page, 3).values()} == {"error"}
    for text in "changed", "second":
        expect(page.get_by_text(text)).to_be_visible()
    with_text, plain = (each.bounding_box()["height"] for each in page.locator("p").all())
    assert with_text == plain
    page.evaluate("gone.src = 'stored.stc'")
    eventually(page, lambda: page.evaluate("gone.complete && gone.height") == 96)


def test_pictures_in_view_finish_first_and_never_with_a_gap(page, embed, host, server, folder):
    tiled = blobs(256, 256)
    (folder / "tiled.stc").write_bytes(streamcodec.encode(tiled, tile_size=64))
    (folder / "tiny.stc").write_bytes(streamcodec.encode(blobs(8, 8)))
    far = "".join(image(f'id="{n}" src="{server.url}/tiny.stc"') for n in range(12))
    in_view = image(f'id="tiled" src="{server.url}/tiled.stc"')
    watch = """<script>
      tiled.addEventListener("progress", ({ detail }) => {
        const canvas = tiled.shadowRoot.querySelector("canvas");
        if (detail.complete) window.whenComplete = canvas.toDataURL();
      });
    </script><img id="copy">"""
    embed(host, f'<div style="position: absolute; top: 2000px">{far}</div>{in_view}{watch}')
    assert next(iter(outcomes(page, 13))) == "tiled"
    page.evaluate("copy.src = whenComplete; copy.decode()")
    assert shows(page.locator("#copy"), tiled)


@pytest.mark.parametrize("allows_img", [True, False])
def test_the_policy_of_the_guide_lets_a_script_of_another_origin_work(
    page, server, folder, picture, allows_img
):
    """Under the policy of release 2, which allows no `<img>`, the canvas follows its box."""
    policy = block("http").partition(":")[2].replace("wss://images.example.org", server.url)
    policy = policy.replace("https://images.example.org", server.viewer_url)
    policy = " ".join(policy.split()).replace("data: blob:", "blob:" * allows_img)
    (folder / "page.html").write_text(
        f'<!doctype html><meta http-equiv="Content-Security-Policy" content="{policy}">'
        f'<script type="module" src="{server.viewer_url}web/element.js"></script>'
        + image(f'src="{server.url}/stored.stc" width="64"')
    )
    with static_host(folder) as (host, _):
        page.goto(f"{host}/page.html")
        element = page.locator(TAG)
        eventually(page, lambda: element.evaluate("e => e.complete"))
        assert rgba_of(element).shape[1] == (128 if allows_img else 64)
        element.evaluate("e => { e.width = 128 }")
        eventually(page, lambda: shows(element, picture))
