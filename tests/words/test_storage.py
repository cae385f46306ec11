"""Words go into a book and come out of it unchanged, in Python and in JavaScript."""

import numpy as np
import pytest

import streamcodec
from streamcodec import Word
from streamcodec.container.book import Book, pack_book
from streamcodec.container.book.head import PartKind
from streamcodec.container.book.parts import pack_part
from streamcodec.words.details import Details
from tests.javascript.node import node_process

from .support import DETAILS, WORDS, book, page_of

DOT = np.eye(4, dtype=bool)


@pytest.fixture(scope="module")
def node():
    with node_process() as process:
        yield process


def in_javascript(node, data, index):
    found = node.call("words", data, "pageWords", index)
    return [Word(**word | {"box": tuple(word["box"])}) for word in found]


def random_words(rng):
    words, direction = [], {}
    for _ in range(rng.integers(1, 60)):
        text = "".join(rng.choice(list("agT,語𠮷א"), rng.integers(1, 9)))
        box = tuple(int(each) for each in rng.integers(1, 2 ** rng.integers(2, 24), 4))
        words.append(Word(text, box, str(rng.choice(["", " ", " ", "\n", "\n\n"])), **direction))
        if "\n" in words[-1].after:
            direction = {"angle": 90 * int(rng.integers(4)), "rtl": bool(rng.integers(2))}
    return [*words[:-1], words[-1]._replace(after="\n\n")]


def with_items(text, boxes):
    parts = pack_part(PartKind.WORDS, text), pack_part(PartKind.BOXES, boxes)
    return b"".join(pack_book([Book.of(book()).record(2)], parts))


def test_words_and_details_come_back():
    with streamcodec.open(book()) as file:
        assert [file.words(index) for index in range(3)] == WORDS
        assert file.text(0).startswith("Call me Ishmael,\nnaïve (a)\\<b>\n\nשלום עולם\n")
        assert file.text(0).endswith("\n\n日本語𠮷\n\n")
        assert file.metadata == DETAILS
        assert np.array_equal(file[2], page_of(WORDS[2]))


def test_any_boxes_come_back_in_both_languages(node):
    pages = [random_words(np.random.default_rng(seed)) for seed in range(30)]
    data = streamcodec.encode_pages([DOT] * len(pages), words=pages)
    file = streamcodec.open(data)
    for index, words in enumerate(pages):
        assert file.words(index) == in_javascript(node, data, index) == words


def test_javascript_gives_the_text_and_the_details(node):
    texts = node.call("words", book(), "pageTexts")
    assert [each["text"] for each in texts] == list(map(streamcodec.open(book()).text, range(3)))
    assert texts[2]["starts"] == [0, 5, 12, 18]
    details = node.call("words", book(), "bookDetails")
    assert (details["title"], details["labels"]) == (DETAILS["title"], ["i", "ii", "481"])
    assert details["outline"][0]["children"] == [{"title": "鯨", "page": 3, "children": []}]


def test_details_of_the_wrong_type_count_as_absent(node):
    odd = {"title": 7, "author": "A\x1b\n B", "labels": ["i", "ii"], "outline": [3, {"page": 2}]}
    assert Details.of(odd, 1).as_metadata() == {
        "author": "A B",
        "outline": [{"title": "", "page": None}],
    }
    assert node.call("words", streamcodec.encode_pages([DOT], metadata=odd), "bookDetails") == {
        **{"title": "", "author": "A B", "language": "", "labels": None},
        "outline": [{"title": "", "page": None, "children": []}],
    }


def test_a_book_without_words_stays_in_version_2():
    plain = streamcodec.encode_pages([DOT, DOT])
    assert streamcodec.encode_pages([DOT, DOT], words=[[], []]) == plain
    assert plain[3] == 2 and streamcodec.open(plain).words(1) == []
    with pytest.warns(streamcodec.ConversionWarning, match="format 2 cannot keep the book's words"):
        assert streamcodec.encode_pages([DOT, DOT], words=WORDS[:2], format=2) == plain


def test_words_lie_behind_all_pages():
    stored = Book.of(book())
    assert stored.ranges(3)[-1].stop <= stored.head.part_place(PartKind.WORDS)
    assert stored.ranges(1)[0].start == stored.head.entry_place(4)


def test_truncation_to_a_level_keeps_the_words():
    shorter = streamcodec.truncate(book(), 0)
    file = streamcodec.open(shorter)
    assert len(shorter) < len(book())
    assert (file.words(0), file.metadata) == (WORDS[0], DETAILS)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ([[Word("a b", (0, 0, 1, 1))]], "white space"),
        ([[Word("a", (0, 0, 0, 1))]], "empty or off the page"),
        ([[Word("a", (0.5, 0, 1, 1))]], "integer"),
        ([[Word("a", (0, 0, 1, 1), angle=45)]], "an angle is"),
        ([[Word("a", (0, 0, 1, 1)), Word("b", (0, 0, 1, 1), rtl=True)]], "different directions"),
        ([[], []], "words for 2 page"),
        ("text", "a list for each page"),
    ],
)
def test_impossible_words_are_refused(words, cause):
    with pytest.raises(streamcodec.OptionError, match=cause):
        streamcodec.encode_pages([DOT], words=words)


def test_changed_items_give_the_same_words_or_error_in_both_languages(node):
    def outcome(read, *arguments):
        try:
            return read(*arguments)
        except streamcodec.StreamError as error:
            return type(error)

    stored, refused = Book.of(book()), 0
    for seed in range(300):
        rng = np.random.default_rng(seed)
        items = [bytearray(stored.part(kind)[0]) for kind in (PartKind.WORDS, PartKind.BOXES)]
        changed = items[seed % 3 > 0]
        changed[rng.integers(len(changed))] ^= 1 << rng.integers(8)
        data = with_items(*([bytes(item)] for item in items))
        expected = outcome(streamcodec.open(data).words, 0)
        assert outcome(in_javascript, node, data, 0) == expected, seed
        refused += isinstance(expected, type)
    assert 50 < refused < 280
