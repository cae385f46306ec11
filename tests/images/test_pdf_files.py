"""The structure of a PDF: every kind of file is read, and a page costs the same in a long one."""

import gc
import hashlib
import os
import random
import struct
import sys
import time
import tracemalloc
import zlib
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import streamcodec
from streamcodec.images.formats.pdf import Reader, document, library, rewriting
from tests.product.support import saved

from .pdf_files import (
    OTHER,
    PAINT,
    SCAN,
    assert_exact,
    file_of,
    first_page,
    image,
    indirect,
    page_objects,
    pdf,
    poppler,
    samples,
    stream,
)
from .support import MASKS, assert_same, pictures

UNIT = "/UserUnit 2"  # which only our own parser reads
HALF_DPI = (120, 120)


@pytest.fixture
def in_place(monkeypatch):
    """Fail the test if PDFium has to rewrite the whole file."""
    monkeypatch.setattr(document, "rewritten", lambda _: pytest.fail("it was rewritten"))


def compressed(objects):
    """Dictionaries go into an object stream, and the table is a stream with a predictor."""
    file, entries = b"%PDF-1.6\n", [(0, 0, 0)]
    packed = {number: body for number, body in enumerate(objects, 1) if isinstance(body, str)}
    starts = np.cumsum([0, *(len(body) + 1 for body in packed.values())])
    head = "".join(f"{number} {start} " for number, start in zip(packed, starts, strict=False))
    container = stream(
        f"/Type /ObjStm /N {len(packed)} /First {len(head)} /Filter /FlateDecode",
        zlib.compress((head + " ".join(packed.values())).encode()),
    )
    for number, body in enumerate([*objects, container], 1):
        if number in packed:
            entries.append((2, len(objects) + 1, list(packed).index(number)))
        else:
            entries.append((1, len(file), 0))
            file += indirect(number, body)
    entries.append((1, len(file), 0))
    table = stream(
        f"/Type /XRef /Size {len(entries)} /W [1 4 2] /Root 1 0 R /Filter /FlateDecode "
        "/DecodeParms << /Predictor 12 /Columns 7 >>",
        zlib.compress(b"".join(struct.pack(">xBIH", *entry) for entry in entries)),
    )
    return file + indirect(len(entries) - 1, table) + b"startxref\n%d\n%%%%EOF" % len(file)


def updated(file, number, body):
    previous, added = int(file.split()[-2]), indirect(number, body)
    table = b"xref\n%d 1\n%010d 00000 n \n" % (number, len(file))
    trailer = b"trailer <</Size 8 /Root 1 0 R /Prev %d>>\n" % previous
    return file + added + table + trailer + b"startxref\n%d\n%%%%EOF" % len(file + added)


def rc4(key, data):
    state, j, result = list(range(256)), 0, bytearray()
    for i in range(256):
        j = (j + state[i] + key[i % len(key)]) % 256
        state[i], state[j] = state[j], state[i]
    j = 0
    for count, byte in enumerate(data, 1):
        i = count % 256
        j = (j + state[i]) % 256
        state[i], state[j] = state[j], state[i]
        result.append(byte ^ state[(state[i] + state[j]) % 256])
    return bytes(result)


def encrypted(password):
    """Under revision 2 of the standard security handler."""
    padding = bytes.fromhex("28bf4e5e4e758a4164004e56fffa01082e2e00b6d0683e802f0ca9fe6453697a")
    seed = (password + padding)[:32] + bytes(32) + struct.pack("<i", -4) + b"id"
    key = hashlib.md5(seed).digest()[:5]

    def hidden(number, data):
        return rc4(hashlib.md5(key + struct.pack("<I", number) + b"\0").digest()[:10], data)

    lock = (
        f"<< /Filter /Standard /V 1 /R 2 /P -4 /O <{'00' * 32}> /U <{rc4(key, padding).hex()}> >>"
    )
    scan = image(data=hidden(5, zlib.compress(samples(SCAN))))
    objects = page_objects(hidden(4, PAINT.encode()), scan, [lock], UNIT)
    return file_of(objects, "/Encrypt 6 0 R /ID [(id) (id)]")


REGULAR = {
    "object streams": compressed(page_objects(page=UNIT)),
    "update": updated(pdf(scan=image(OTHER), page=UNIT), 5, image()),
    "indirect unit": pdf(others=["2.0"], page="/UserUnit 6 0 R"),
    "odd syntax": pdf(page=r"/A(a(b)\)>> endobj)%>>" + f"\r/B<3e3e>/C#20[[]-.5 null]{UNIT}"),
    "long object": pdf(page=f"/A ({'endobj ' * 3000}) {UNIT}"),
}
IRREGULAR = {
    "encrypted without a password": encrypted(b""),
    "no table": pdf(page=UNIT).split(b"xref")[0] + b"trailer << /Root 1 0 R >>",
    "shifted objects": pdf(page=UNIT).replace(b"\n", b"\n\n\n\n\n\n\n", 1),
    "bytes before the header": b"HTTP/1.1 200 OK\r\n\r\n" + pdf(page=UNIT),
    "wrong length": pdf(page=UNIT).replace(b"/Length %d" % len(PAINT), b"/Length 11"),
    "short table lines": pdf(page=UNIT).replace(b" n \n", b" n\n"),
}


@pytest.mark.parametrize("kind", REGULAR)
def test_a_regular_file_is_read_in_place(kind, in_place):
    assert_exact(REGULAR[kind], dpi=HALF_DPI)
    assert poppler(REGULAR[kind]).std() > 0


@pytest.mark.parametrize("kind", IRREGULAR)
def test_a_file_that_viewers_mend_is_read_too(kind):
    assert_exact(IRREGULAR[kind], dpi=HALF_DPI)


def test_an_encrypted_or_broken_file_says_so():
    with pytest.raises(streamcodec.ImageError, match="encrypted; remove its password"):
        first_page(encrypted(b"secret"))
    with pytest.raises(streamcodec.ImageError, match="damaged or cut short"):
        first_page(pdf()[:60])
    for kids in "[]", "[2 0 R]", "[9 0 R]":
        with pytest.raises(streamcodec.ImageError, match="damaged"):
            first_page(pdf(tree=f"/Kids {kids}"))


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no device that is full")
def test_a_full_disk_is_named_when_a_file_must_be_rewritten(monkeypatch):
    monkeypatch.setattr(rewriting, "TemporaryFile", partial(open, "/dev/full", "wb", 0))
    with pytest.raises(streamcodec.ImageError, match=r"could not be written in .*No space"):
        first_page(IRREGULAR["no table"])


def test_damage_anywhere_gives_a_page_or_an_error_of_ours():
    rng, outcomes = random.Random(0), set()
    for file in [pdf(), REGULAR["object streams"]] * 60:
        damaged = bytearray(file)
        for _ in range(3):
            damaged[rng.randrange(-400, 500)] = rng.choice(b"0129 []<>/R(")
        try:
            outcomes.add(
                type(Reader(bytes(damaged), streamcodec.Limits(), (9, 9)).read(0)).__name__
            )
        except streamcodec.ImageError:
            outcomes.add("error")
    assert outcomes == {"Stored", "error"}


def numbered(number):
    """A picture that spells a number in binary."""
    return np.tile(np.unpackbits(np.array([number], ">u2").view(np.uint8)) > 0, (8, 1))


def long_file(count, fan_out=None, shared=False, wrong_count=False):
    """Page N has the objects 4 + 3N to 6 + 3N. Inner nodes of the page tree follow them."""
    listed = " ".join(f"/I{page} {6 + 3 * page} 0 R" for page in range(count) if shared)
    objects = ["<< /Type /Catalog /Pages 2 0 R >>", "", f"<< /XObject << {listed} >> >>"]
    for page in range(count):
        own = "" if shared else f"/Resources << /XObject << /I{page} {6 + 3 * page} 0 R >> >>"
        objects += [
            f"<< /Type /Page /Contents {5 + 3 * page} 0 R {own} >>",
            stream("", f"4 0 0 2 0 0 cm /I{page} Do"),
            image(numbered(page)),
        ]

    def node(kids, more=""):
        references = " ".join(f"{number} 0 R" for number, _ in kids)
        return f"<< /Type /Pages /Kids [{references}] /Count {sum(n for _, n in kids)} {more} >>"

    kids = [(4 + 3 * page, 1) for page in range(count)]
    while fan_out and len(kids) > fan_out:
        groups, kids = [kids[at : at + fan_out] for at in range(0, len(kids), fan_out)], []
        for group in groups:
            objects.append(node(group, "/Count 2" * wrong_count))
            kids.append((len(objects), sum(pages for _, pages in group)))
    objects[1] = node(kids, "/MediaBox [0 0 4 2] /Resources 3 0 R")
    return file_of(objects)


@pytest.mark.parametrize(
    "settings", [{}, {"fan_out": 3}, {"fan_out": 3, "wrong_count": True}], ids=str
)
def test_every_page_of_a_tree_is_found(settings, in_place):
    found = pictures(long_file(70, shared=True, **settings))
    assert_same(found, [numbered(page) for page in range(70)])


class CountedFile:
    def __init__(self, content):
        self._content, self.reads = content, 0

    def __len__(self):
        return len(self._content)

    def __getitem__(self, part):
        self.reads += 1
        return self._content[part]


@pytest.mark.parametrize("shared", [False, True])
@pytest.mark.parametrize("fan_out", [None, 10])
def test_a_page_takes_hardly_more_reads_in_a_file_ten_times_as_long(fan_out, shared, in_place):
    def reads(count):
        """To open the file and read its last page, and then to read the page before that."""
        file = CountedFile(long_file(count, fan_out, shared))
        reader = Reader(file, streamcodec.Limits(), None)
        assert np.array_equal(reader.read(count - 1).values > 0, numbered(count - 1))
        first = file.reads
        reader.read(count - 2)
        return first, file.reads - first

    (short_first, short_next), (long_first, long_next) = reads(100), reads(1000)
    assert long_first < 1.5 * short_first and long_next == short_next


@pytest.mark.slow
def test_memory_does_not_grow_with_the_pages_that_are_read(monkeypatch):
    monkeypatch.setattr("streamcodec.images.formats.pdf.objects._KEPT_OBJECTS", 8)
    reader = Reader(long_file(220), streamcodec.Limits(), None)

    def held_after(pages):
        """Blocks, and not bytes, since Python may renew a large table of its own at any time."""
        for page in pages:
            reader.read(page)
        sys._clear_type_cache()  # it holds on to the names of attributes
        gc.collect()
        return len(tracemalloc.take_snapshot().traces)

    tracemalloc.start()
    try:
        early, late = held_after(range(20)), held_after(range(20, 220))
    finally:
        tracemalloc.stop()
    assert late - early < 100


def test_the_pages_come_in_order_to_any_number_of_threads(in_place):
    first, *rest = map(Image.fromarray, MASKS)
    content = saved(first, "PDF", save_all=True, append_images=rest, resolution=300)
    with ThreadPoolExecutor(4) as pool:
        for result in pool.map(pictures, [content] * 8):
            assert_same(result, MASKS)
    assert first_page(content).dpi == (300, 300)


@pytest.mark.filterwarnings("ignore:.*multi-threaded.*:DeprecationWarning")
@pytest.mark.skipif(not hasattr(os, "fork"), reason="there is no fork")
def test_a_fork_waits_until_no_thread_is_in_pdfium():
    with ThreadPoolExecutor(1) as pool:
        library.LOCK.acquire()
        pool.submit(lambda: (time.sleep(0.1), library.LOCK.release()))
        if not (child := os.fork()):
            os._exit(library.LOCK.locked())
    assert os.waitpid(child, 0)[1] == 0 and not library.LOCK.locked()
