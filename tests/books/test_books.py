"""Books through the Python interface and Pillow."""

import weakref
from io import BytesIO
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageSequence

import streamcodec
from benchmarks.look_alikes import Sheet
from streamcodec import DamagedError, ImageError, LimitError, Limits, OptionError, TruncatedError
from streamcodec.books import chapters, encoding, sharing
from streamcodec.books.symbol_pool import SymbolPool
from streamcodec.container.book import ENTRY_SIZE, HEAD_SIZE, Book
from streamcodec.modes.text.analysis.components import find_ink
from streamcodec.modes.text.analysis.layout import find_layout
from streamcodec.modes.text.shared_dictionary import coded_size
from tests.text.pages import illustrated, rendered, scanned

from .support import PLATE, book, flipped, head, pages, ruined, scratched, stretches

NUMBERS = range(1, 7)
SAMPLES = Path(__file__).parents[2] / "demos" / "samples"


def readable(data):
    """The pages that come back exactly."""

    def is_exact(page):
        try:
            return np.array_equal(streamcodec.decode(data, page=page), pages()[page - 1])
        except streamcodec.StreamError:
            return False

    return [page for page in NUMBERS if is_exact(page)]


def test_every_page_comes_back_in_its_own_mode():
    assert readable(book()) == list(NUMBERS)
    assert np.array_equal(streamcodec.decode(book()), pages()[0])
    whole = streamcodec.info(book())
    assert (whole.pages, whole.size, whole.ending, whole.format) == (6, len(book()), "exact", 2)
    assert streamcodec.info(book(), page=PLATE).height == 40
    assert streamcodec.info(book(), page=6).mode != "text"
    assert streamcodec.info(streamcodec.encode(pages()[5])).pages == 1


def test_pages_of_text_share_bytes_and_each_is_cheap_to_fetch():
    alone = [len(streamcodec.encode(page)) for page in pages()]
    assert len(book()) < sum(alone)
    assert len({stretches(page)[1] for page in (1, 2, 4, 5)}) == 1
    assert [bool(stretches(page)[1]) for page in NUMBERS] == [1, 1, 0, 1, 1, 0]
    for page in NUMBERS:
        assert HEAD_SIZE + ENTRY_SIZE + sum(map(len, stretches(page))) <= 1.5 * alone[page - 1]


def test_a_page_with_hardly_any_ink_is_cheap_to_fetch_too():
    page = np.ones((3508, 2480), bool)
    page[3300:3303, 1200:1204] = False
    data = streamcodec.encode_pages([page])
    assert len(data) <= 1.5 * len(streamcodec.encode(page)) < 105
    assert np.array_equal(streamcodec.decode(data), page)


def test_a_short_page_does_not_keep_the_dictionary_of_long_ones_small():
    long = [scanned(520, 420, seed=seed) for seed in range(3)]
    short = scanned(120, 420, seed=3)
    with_short, without = (
        Book.of(streamcodec.encode_pages(each)) for each in ([*long, short], long)
    )
    assert len(with_short.record(1).shared) > 0.9 * len(without.record(1).shared) > 0
    assert with_short.record(4).fetch_size <= 1.5 * len(streamcodec.encode(short))


@pytest.mark.parametrize("share", [0.99, 0.9, 0.3])
def test_a_dictionary_is_cut_to_size_from_any_first_guess(monkeypatch, share):
    monkeypatch.setattr(sharing, "_FIRST_GUESS", 1000)
    pool = SymbolPool([find_layout(find_ink(pages()[page]), 10_000) for page in (0, 1, 3, 4)])
    most = share * coded_size(sharing.DictionaryBuilder(pool, 1e6).dictionary)
    assert 0.9 * most < coded_size(sharing.DictionaryBuilder(pool, most).dictionary) <= most


@pytest.mark.parametrize(
    "kind",
    [
        lambda: [rendered(200, 400)] * 3,
        lambda: [illustrated(300, 420), ~scanned(260, 420, seed=1), scanned(260, 420)],
        lambda: [scanned(260, 420), np.ones((9, 9), bool), scanned(200, 300, em=40)],
    ],
    ids=["equal pages", "a picture and white ink", "a blank page and another type"],
)
def test_other_kinds_of_book_are_exact(kind):
    data = streamcodec.encode_pages(kind(), mode="text")
    for number, page in enumerate(kind(), 1):
        assert np.array_equal(streamcodec.decode(data, page=number), page)


def test_the_demo_s_book_holds_its_samples():
    data = (SAMPLES / "book.stc").read_bytes()
    decoded = [streamcodec.decode(data, page=page) for page in range(1, 5)]
    for page, name in (0, "page"), (2, "cat"):
        assert np.array_equal(decoded[page], np.array(Image.open(SAMPLES / f"{name}.png")))


@pytest.mark.parametrize("characters", ["0123456789BCDEGOSceo", "Il1ijtfrnhbuvyEFPR"])
def test_a_dictionary_draws_no_character_as_another(characters):
    sheet = Sheet(None, characters, em=24, noise=0.04, side=56)
    data = streamcodec.encode_pages(np.split(sheet.page, 4), mode="text")
    assert all(Book.of(data).record(page).shared for page in range(1, 5))
    preview = np.vstack([streamcodec.decode(data, level=0, page=page) for page in range(1, 5)])
    assert sheet.cells(preview != sheet.page).any(axis=(1, 2)).sum() > 100
    assert sheet.swaps(preview) == 0


def test_the_bytes_do_not_depend_on_the_threads():
    assert streamcodec.encode_pages(iter(pages()), threads=1) == book()


def test_each_chapter_has_its_own_dictionary_and_is_then_forgotten(monkeypatch):
    alive, most = [], []

    def draft_page(*arguments, **options):
        draft = chapters.draft_page(*arguments, **options)
        alive.append(weakref.ref(draft.analysed.layout.glyphs))
        most.append(sum(each() is not None for each in alive))
        return draft

    monkeypatch.setattr(encoding, "CHAPTER_PAGES", 3)
    monkeypatch.setattr(encoding, "draft_page", draft_page)
    text = [scanned(260, 420, seed=seed) for seed in (0, 1, 3, 4)] * 3
    data = streamcodec.encode_pages(text)
    assert max(most) <= 6
    assert len({Book.of(data).ranges(page)[1] for page in range(1, 13)}) == 4
    assert np.array_equal(streamcodec.decode(data, page=11), text[10])


def test_an_iterator_may_reuse_its_array():
    def frames(canvas):
        for row in range(5):
            canvas[row] = True
            yield canvas

    data = streamcodec.encode_pages(frames(np.zeros((9, 9), bool)))
    assert [streamcodec.decode(data, page=n).sum() for n in range(1, 6)] == [9, 18, 27, 36, 45]


def test_a_cut_book_has_its_whole_pages_and_a_preview_of_the_next():
    cut = book()[: stretches(4)[2].stop - 100]
    assert readable(cut) == [1, 2, 3]
    assert (streamcodec.decode(cut, page=4) != pages()[3]).mean() < 0.03
    assert (streamcodec.info(cut).pages, streamcodec.info(cut).ending) == (6, "cut")
    with pytest.raises(TruncatedError, match="page 5: the book is cut before it"):
        streamcodec.decode(cut, page=5)


def test_every_cut_after_the_first_header_gives_a_picture():
    first = stretches(1)[0].start + streamcodec.info(book()).header_size
    for size in range(first):
        with pytest.raises(TruncatedError):
            streamcodec.decode(book()[:size])
    for size in range(first, stretches(1)[2].stop, 37):
        assert streamcodec.decode(book()[:size]).shape == pages()[0].shape


@pytest.mark.parametrize("page", NUMBERS)
def test_damage_in_a_page_or_its_entry_loses_that_page_alone(page):
    lead, _, tail = stretches(page)
    for place in lead[7], (tail or lead)[-9], HEAD_SIZE + ENTRY_SIZE * page - 4:
        damaged = flipped(book(), place)
        assert readable(damaged) == [other for other in NUMBERS if other != page]
        with pytest.raises(DamagedError, match=f"^page {page}: "):
            streamcodec.info(damaged)


def test_a_burst_of_damage_in_a_dictionary_loses_no_page():
    assert readable(scratched()) == list(NUMBERS)
    assert streamcodec.truncate(scratched(), level=99) == book()


def test_more_damage_in_a_dictionary_is_named_by_each_page_that_uses_it():
    assert readable(ruined()) == [PLATE, 6]
    with pytest.raises(DamagedError, match=r"^page 4: the dictionary that it shares .* is damaged"):
        streamcodec.decode(ruined(), page=4)


def test_nothing_may_follow_a_book():
    with pytest.raises(DamagedError, match="more bytes follow"):
        streamcodec.info(book() + b"\0")


@pytest.mark.parametrize(("page", "size"), [(1, 1), (4, 7), (PLATE, 500), (6, 10**6)])
def test_a_decoder_takes_its_page_from_a_book_as_it_arrives(page, size):
    decoder = streamcodec.Decoder(page=page)
    for start in range(0, len(book()), size):
        decoder.feed(book()[start : start + size])
    assert (decoder.pages, decoder.complete) == (6, True)
    assert np.array_equal(decoder.image(), pages()[page - 1])


def test_truncating_to_a_level_cuts_every_page():
    short = streamcodec.truncate(book(), level=0)
    assert len(short) < len(book())
    for page in NUMBERS:
        expected = streamcodec.decode(book(), level=0, page=page)
        assert np.array_equal(streamcodec.decode(short, page=page), expected)
    assert streamcodec.truncate(book(), max_bytes=999) == book()[:999]
    with pytest.raises(OptionError, match="hold no picture"):
        streamcodec.truncate(book(), max_bytes=40)


def test_a_cut_book_can_be_cut_to_a_level():
    short = streamcodec.truncate(book()[: stretches(4)[0].start + 3], level=0)
    assert (streamcodec.info(short).pages, streamcodec.info(short).ending) == (6, "cut")
    assert np.array_equal(streamcodec.decode(short, page=2), streamcodec.decode(book(), 0, page=2))
    with pytest.raises(TruncatedError, match="page 4: the book is cut before it"):
        streamcodec.decode(short, page=4)


@pytest.mark.parametrize("page", [0, -1, 7, 1.0, "2", None, True])
def test_a_page_that_is_not_there_is_refused(page):
    for data in book(), streamcodec.extract_page(book(), 6):
        with pytest.raises(OptionError, match="page"):
            streamcodec.decode(data, page=page)


READERS = {
    "decode": lambda data: streamcodec.decode(data, page=3),
    "palette": lambda data: streamcodec.palette(data, page=3),
    "info": lambda data: streamcodec.info(data, page=3),
    "extract_page": lambda data: streamcodec.extract_page(data, 3),
    "truncate": lambda data: streamcodec.truncate(data, 0),
    "feed": lambda data: streamcodec.Decoder(page=3).feed(data),
}


@pytest.mark.parametrize("read", READERS.values(), ids=READERS)
@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ("book.stc", r"bytes, not str; if that is a path, pass Path\(name\).read_bytes"),
        (Path("book.stc"), "bytes, not .*Path; if that is a path"),
        (BytesIO(b"STC"), r"bytes, not BytesIO; pass what its read\(\) returns"),
        (None, "bytes, not NoneType$"),
        (b"book.stc", "not a streamcodec stream"),
        (b"STC\x09" + bytes(20), "format version 9"),
    ],
)
def test_what_is_no_stream_is_not_said_to_lack_a_page(read, data, cause):
    with pytest.raises(streamcodec.StreamError, match=cause):
        read(data)


@pytest.mark.parametrize("name", ["decode", "palette", "info", "extract_page"])
@pytest.mark.parametrize("size", [0, 4])
def test_a_book_that_is_cut_in_its_signature_is_not_said_to_lack_a_page(name, size):
    with pytest.raises(TruncatedError):
        READERS[name](book()[:size])


def test_a_path_is_not_taken_for_a_file_or_for_pages():
    with pytest.raises(OptionError, match="takes a file, not str"):
        streamcodec.write_pages("book.stc", [np.eye(3)])
    with pytest.raises(ImageError, match="iterable of images, not str"):
        streamcodec.encode_pages("scans")


def test_the_limit_on_pages_holds_before_any_is_looked_at():
    with pytest.raises(LimitError, match="4,294,967,295 pages"):
        streamcodec.info(head(2**32 - 1))
    with pytest.raises(LimitError, match="max_pages"):
        streamcodec.encode_pages([None] * 3, limits=Limits(max_pages=2))
    with pytest.raises(LimitError, match="max_pages"):
        streamcodec.encode_pages(iter([pages()[5]] * 3), limits=Limits(max_pages=2))


@pytest.mark.parametrize(
    ("images", "options", "error", "message"),
    [
        ([], {}, ImageError, "at least one page"),
        (7, {}, ImageError, "iterable"),
        ([np.eye(3), "a.png"], {}, ImageError, "^page 2: "),
        ([np.eye(3)], {"format": 1}, OptionError, "format 1 has no books"),
        ([np.eye(3)], {"colour": 1}, OptionError, "no option called colour"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(images, options, error, message):
    with pytest.raises(error, match=message):
        streamcodec.write_pages(file := BytesIO(), images, **options)
    assert not file.getvalue()


def test_pillow_saves_all_frames_and_seeks_among_them(tmp_path):
    first, *others = map(Image.fromarray, pages())
    others[1].info["dpi"] = (150, 75)
    first.save(tmp_path / "a.stc", save_all=True, append_images=others)
    with Image.open(tmp_path / "a.stc") as image:
        assert (image.n_frames, image.is_animated) == (6, True)
        for frame in 4, 2, 0, 5:
            image.seek(frame)
            assert np.array_equal(np.asarray(image), pages()[frame])
            assert image.info.get("dpi") == ((150, 75) if frame == 2 else None)
        with pytest.raises(EOFError):
            image.seek(6)
        image.save(again := BytesIO(), "STC", save_all=True)
    frames = ImageSequence.all_frames(Image.open(again))
    assert all(np.array_equal(*pair) for pair in zip(frames, pages(), strict=True))
