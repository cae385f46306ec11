"""The reader, from a static host and from `streamcodec serve`, on a phone's screen."""

import re
from urllib.request import urlopen

import numpy as np
import pytest
from playwright.sync_api import expect

import streamcodec
from streamcodec import Word
from streamcodec.cli.main import main
from tests.scan.pages import page as scan
from tests.words.support import HEIGHT, WIDTH, WORDS, book, page_of

from ..product.support import blobs
from .support import eventually, painted, shows, static_host

PAGES = 300
LABELS = ["i", "ii", *map(str, range(481, 479 + PAGES))]
MARKUP = "<img/src=x/onerror=alert(1)>"
LATER = [
    Word("Le", (20, 20, 30, 20)),
    Word("Ca-", (60, 20, 50, 20), "\n"),
    Word("fé", (20, 50, 30, 20)),
    Word(MARKUP, (60, 50, 300, 20)),
]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """A shelf below a sub-path, with a long book and a colour page."""
    root, words = tmp_path_factory.mktemp("host"), [[] for _ in range(PAGES)]
    words[0], words[40], words[290] = WORDS[0], LATER, LATER
    outline = [{"title": MARKUP, "page": 41, "children": [{"title": "The end", "page": PAGES}]}]
    metadata = {"title": "Moby <i>", "labels": LABELS, "outline": outline}
    (root / "long.stc").write_bytes(
        streamcodec.encode_pages(map(page_of, words), words=words, metadata=metadata)
    )
    (root / "leaf.stc").write_bytes(streamcodec.encode(scan(), "scan"))
    assert (
        main(
            [
                "publish",
                "-q",
                "--exact",
                *(str(root / f"{name}.stc") for name in ("long", "leaf")),
                "-o",
                str(root / "a/b"),
            ]
        )
        == 0
    )
    return root


@pytest.fixture
def phone(page):
    page.set_viewport_size({"width": 375, "height": 640})
    return page


@pytest.fixture
def reader(phone, site):
    """The long book, on a host without ranges. `asked` has the paths of all requests."""
    asked = []
    with static_host(site, refuse=asked.append) as (url, _):
        phone.asked = asked
        phone.goto(f"{url}/a/b/books/long.html")
        yield phone


def picture_of(page, number):
    return page.locator(f'[data-page="{number}"] streamcodec-image')


def assert_at(page, number):
    expect(page.get_by_label("Page", exact=True)).to_have_value(LABELS[number - 1])
    expect(picture_of(page, number)).to_be_attached()
    assert 0 < picture_of(page, number).bounding_box()["y"] + 200 < 800


@pytest.mark.parametrize("has_ranges", [False, True])
def test_the_shelf_leads_to_books_whose_pages_end_exact(phone, site, has_ranges):
    with static_host(site, has_ranges) as (url, _):
        phone.goto(f"{url}/a/b/")
        phone.get_by_role("link", name="leaf").click()
        eventually(phone, lambda: np.array_equal(painted(picture_of(phone, 1)), scan()))
        phone.get_by_role("link", name="All books").click()
        phone.get_by_role("link", name="Moby <i>").click()
        eventually(phone, lambda: shows(picture_of(phone, 1), page_of(WORDS[0])))
        assert phone.evaluate("document.documentElement.scrollWidth") <= 375


def test_pages_have_their_own_numbers_and_addresses_that_back_respects(reader):
    assert_at(reader, 1)
    for key in "g", *"519", "Enter":
        reader.keyboard.press(key)
    assert_at(reader, 41)
    assert reader.url.endswith("#page=41") and reader.title() == "Moby <i>, page 519"
    reader.mouse.move(180, 300)
    reader.mouse.wheel(0, 2 * 375 * HEIGHT // WIDTH - 100)
    eventually(reader, lambda: reader.url.endswith("#page=43"))
    for key in "c", "Tab", "Enter":
        reader.keyboard.press(key)
    assert_at(reader, PAGES)
    for number in 43, 1:
        reader.evaluate("history.back()")
        assert_at(reader, number)
    reader.keyboard.press("ArrowRight")
    assert_at(reader, 2)
    reader.evaluate("location.reload()")
    reader.wait_for_timeout(300)
    assert_at(reader, 2)


def test_a_search_fetches_no_picture_and_marks_its_hits(reader):
    eventually(reader, lambda: shows(picture_of(reader, 1), page_of(WORDS[0])))
    reader.keyboard.press("/")
    reader.keyboard.type("le CAFE\n")
    expect(reader.locator("#found")).to_have_text("2 matches")
    assert len({path for path in reader.asked if path.endswith(".stc")}) == 1
    reader.locator("#hits a").last.click()
    assert_at(reader, 291)
    expect(reader.locator("mark.chosen")).to_have_count(3)
    mark, sheet = (
        reader.locator("mark").nth(1).bounding_box(),
        picture_of(reader, 291).bounding_box(),
    )
    found = [(mark[side] - sheet[side]) * WIDTH / sheet["width"] for side in "xy"]
    assert np.allclose(found, LATER[1].box[:2], atol=1.5)
    reader.keyboard.press("n")
    assert_at(reader, 41)
    expect(reader.locator('[data-page="41"]')).to_contain_text(MARKUP)
    assert reader.locator("body > * img[src=x], h1 i").count() == 0


def test_words_lie_on_their_ink_and_can_be_selected(reader):
    layer = reader.locator('[data-page="1"] .text')
    expect(layer).to_contain_text("Call me Ishmael,")
    sheet = picture_of(reader, 1).bounding_box()
    for word in WORDS[0][2], WORDS[0][6]:
        x, y, width, height = np.multiply(word.box, sheet["width"] / WIDTH)
        left, middle = sheet["x"] + x, sheet["y"] + y + height / 2
        reader.mouse.move(left + 2, middle)
        reader.mouse.down()
        reader.mouse.move(left + width - 2, middle, steps=3)
        reader.mouse.up()
        assert reader.evaluate("`${getSelection()}`").strip() == word.text
    copied = layer.evaluate(
        "layer => (getSelection().selectAllChildren(layer), `${getSelection()}`)"
    )
    assert copied.split() == "".join(word.text + word.after for word in WORDS[0]).split()


def test_pages_hold_their_places_and_only_a_few_exist(reader):
    assert_at(reader, 1)  # The labels have come, so the page's number will not change its form.
    height = reader.locator("#pages").bounding_box()["height"]
    for step in range(1, 30):
        reader.evaluate(
            "top => document.querySelector('main').scrollTo(0, top)", step * height / 30
        )
        assert reader.locator("section").count() <= 8
    reader.wait_for_timeout(300)
    assert reader.locator("#pages").bounding_box()["height"] == height
    before = reader.get_by_label("Page", exact=True).input_value()
    for key in "++d":
        reader.keyboard.press(key)
    assert reader.locator("#pages").bounding_box()["height"] == pytest.approx(2 * height, abs=2)
    expect(reader.get_by_label("Page", exact=True)).to_have_value(before)
    expect(reader.get_by_role("button", name="Dark mode")).to_have_attribute("aria-pressed", "true")


@pytest.mark.parametrize("lost", [r"\.stc$|\.html$", r"/scan-|\.html$"], ids=["pages", "code"])
def test_it_says_when_the_link_drops_and_goes_on_by_itself(phone, site, lost):
    outage = []

    def refuse(path):
        outage.extend([lost] * path.startswith("/a/b/assets/reader.js"))
        return (503, {}) if outage and re.search(lost, path) else None

    with static_host(site, refuse=refuse) as (url, _):
        phone.goto(f"{url}/a/b/books/leaf.html")
        expect(phone.get_by_role("alert")).to_contain_text("The connection has dropped")
        outage.clear()
        eventually(phone, lambda: np.array_equal(painted(picture_of(phone, 1)), scan()))
        expect(phone.locator("#notice")).to_be_empty()


@pytest.mark.parametrize("name", ["shelf/a b.stc", "shelf/a b.pdf"])
def test_serve_offers_the_same_reader(phone, server, folder, name):
    (folder / "shelf").mkdir()
    (stored := folder / "shelf/a b.stc").write_bytes(book())
    assert main(["decode", str(stored), "-o", str(stored.with_suffix(".pdf")), "--threads=1"]) == 0
    phone.goto(f"{server.viewer_url}#image={name}&page=3")
    phone.get_by_role("link", name="Open in the reader").click()
    expect(phone.get_by_label("Page", exact=True)).to_have_value("481")
    eventually(phone, lambda: shows(picture_of(phone, 3), page_of(WORDS[2])))
    phone.keyboard.press("/")
    phone.keyboard.type("עולם\n")
    expect(phone.locator("#found")).to_have_text("1 match")


def test_any_served_file_opens_in_the_reader(server, folder):
    (folder / "old.stc").write_bytes(streamcodec.encode_pages([blobs(10, 20), blobs(30, 10)]))
    for name, shapes in (
        ("old.stc", "[[1,0.5],[1,3.0]]"),
        ("stored.stc", "[[1,0.75]]"),
        ("image.png", "[[1,0.75]]"),
    ):
        with urlopen(f"{server.viewer_url}{name}?read") as response:
            assert f'"shapes":{shapes}' in response.read().decode()
    with pytest.raises(OSError, match="404"):
        urlopen(f"{server.viewer_url}none.stc?read")
