"""Pages of a book in the viewer and in the element."""

import threading

import pytest
from playwright.sync_api import expect

import streamcodec
from streamcodec.container.book import Book
from streamcodec.protocol import Part

from ..books.support import book, pages, scratched, stretches
from .support import TAG, eventually, image, outcomes, shows, static_host


@pytest.fixture(autouse=True)
def stored_book(folder):
    (folder / "book.stc").write_bytes(book())


def sent(wire):
    return sum(len(reply.data) for reply in wire.replies if isinstance(reply, Part))


def test_the_viewer_turns_pages_by_address_button_key_and_number(page, server):
    def is_at(number):
        expect(page.locator("#page")).to_have_value(str(number))
        width, height = pages()[number - 1].shape[::-1]
        expect(page.locator("#facts")).to_contain_text(f"{width} \N{MULTIPLICATION SIGN} {height}")
        expect(page.locator("#stream-pane .status")).to_have_text("exact")
        page.locator("#stream-pane canvas").click()
        page.keyboard.press("1")
        eventually(page, lambda: shows(page.locator("#stream-pane canvas"), pages()[number - 1]))
        assert page.url.endswith(f"page={number}")

    page.set_viewport_size({"width": 1200, "height": 900})
    page.goto(f"{server.viewer_url}#image=book.stc&page=2")
    is_at(2)
    expect(page.locator("#pages")).to_have_text("of 6")
    page.get_by_role("button", name="Next page").click()
    is_at(3)
    page.keyboard.press("PageDown")
    is_at(4)
    page.go_back()
    is_at(3)
    page.locator("#page").click()  # `fill` neither replaces nor commits a number in Firefox
    page.keyboard.press("End")
    page.keyboard.type("9")
    page.locator("#page").press("Enter")
    is_at(6)
    expect(page.get_by_role("button", name="Next page")).to_be_disabled()


def test_the_viewer_prefetches_level_0_of_the_next_page_and_no_byte_twice(page, server, wire):
    fourth, fifth = (streamcodec.info(book(), page=number) for number in (4, 5))
    before = (
        fourth.size - fourth.header_size - fifth.header_size - len(Book.of(book()).record(5).shared)
    )
    page.goto(f"{server.viewer_url}#image=book.stc&page=4")
    eventually(page, lambda: sent(wire) == before + fifth.levels[0].end)
    page.keyboard.press("PageDown")
    expect(page.locator("#stream-pane .bytes")).to_have_text(f"{fifth.size:,}")
    expect(page.locator("#stream-pane .status")).to_have_text("exact")
    sixth = streamcodec.info(book(), page=6)
    eventually(
        page, lambda: sent(wire) == before + fifth.size + sixth.levels[0].end - sixth.header_size
    )


def shows_page(page, number):
    element = page.locator(TAG)
    eventually(page, lambda: element.evaluate("(image) => image.progress?.complete"))
    eventually(page, lambda: shows(element, pages()[number - 1]))
    assert element.evaluate("(image) => image.pages") == 6


def test_the_element_reads_a_page_by_ranges_and_its_shared_dictionary_once(page, embed, folder):
    with static_host(folder, has_ranges=True) as (host, ranges):
        embed(host, image('src="book.stc" page="5"'))
        shows_page(page, 5)
        page.locator(TAG).evaluate("(image) => image.setAttribute('page', 2)")
        shows_page(page, 2)
    asked = [each.removeprefix("bytes=").split("-") for each in ranges]
    lead, _, tail = stretches(2)  # its entry comes with the head, unlike that of page 5
    expected = 96 + 24 + sum(map(len, (*stretches(5), lead, tail)))
    assert sum(int(last) + 1 - int(first) for first, last in asked) == expected


@pytest.mark.parametrize("has_ranges", [True, False])
def test_the_element_repairs_a_shared_dictionary(page, embed, folder, has_ranges):
    (folder / "book.stc").write_bytes(scratched())
    with static_host(folder, has_ranges=has_ranges) as (host, _):
        embed(host, image('src="book.stc" page="5"'))
        shows_page(page, 5)


@pytest.mark.parametrize("source", ["static", "static-first", "websocket", "query", "http"])
def test_the_element_shows_a_page_from_any_source(page, embed, host, server, source):
    socket, number = f"{server.url}/", 1 if source == "static-first" else 4
    url = {"websocket": socket, "query": socket, "http": server.viewer_url}.get(source, "")
    ending = {"static-first": '"', "query": '?page=4"'}.get(source, '" page="4"')
    embed(host, image(f'src="{url}book.stc{ending}'))
    shows_page(page, number)


@pytest.mark.parametrize("has_ranges", [True, False])
def test_an_early_close_within_a_page_is_not_taken_for_a_cut(page, embed, folder, has_ranges):
    tail = stretches(5)[2]
    last_part = book()[tail.start : tail.stop]
    closes = [tail.start, tail.start + len(tail) // 2]  # the places in the book, one after another

    def send(write, body):
        first = book().index(body)
        is_for_tail = body.endswith(last_part) if has_ranges else len(ranges) > 4
        write(body[: closes.pop(0) - first] if is_for_tail and closes else body)

    with static_host(folder, has_ranges, send) as (host, ranges):
        embed(host, image('src="book.stc" page="5"'))
        assert outcomes(page)[""].get("complete") and not closes
        shows_page(page, 5)
    # A browser may drop the half body that came just before the close.
    starts = tail.start, tail.start + len(tail) // 2
    assert ranges[-1] in [f"bytes={start}-{tail.stop - 1}" for start in starts]


def test_quick_turns_keep_the_old_page_and_the_count_and_fetch_no_head(page, embed, folder):
    go_on = threading.Event()
    go_on.set()
    with static_host(folder, True, lambda write, body: go_on.wait() and write(body)) as served:
        host, ranges = served
        button = '<button onclick="book.page += book.page < book.pages">Next</button>'
        embed(host, button + image('id="book" src="book.stc" alt="A page"'))
        shows_page(page, 1)
        go_on.clear()
        for _ in range(5):
            page.get_by_role("button").click()
        assert page.evaluate("[book.page, book.pages, book.complete]") == [6, 6, False]
        assert shows(page.locator(TAG), pages()[0])
        go_on.set()
        shows_page(page, 6)
        assert page.evaluate("book.page = 7; book.decode().catch(() => book.pages)") == 6
        expect(page.get_by_text("A page")).to_be_visible()
    assert [each for each in ranges if not each or each.startswith("bytes=0-")] == [None]
