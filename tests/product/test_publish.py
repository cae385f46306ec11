"""`streamcodec publish`: what a site holds, what a rerun touches, and what it leaves alone."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import streamcodec
from streamcodec.cli.main import main
from streamcodec_server.reader.site import RECORD, Site
from tests.scan.pages import page
from tests.words.ocr_files import HOCR, WORDS
from tests.words.support import DETAILS, book, page_of
from tests.words.support import WORDS as BOOK_WORDS

from .support import blobs, contents, saved


@pytest.fixture
def publish(tmp_path, monkeypatch, capsys):
    """Runs the command beside a stored book, and a folder of a colour, gray and bilevel page."""
    monkeypatch.chdir(tmp_path)
    Path("scans").mkdir()
    for name, picture in ("1", page()), ("2", page(channels=1)), ("3", page_of(WORDS)):
        Path(f"scans/{name}.png").write_bytes(saved(picture))
    Path("moby.stc").write_bytes(book())

    def command(*arguments, site="site", status=0):
        assert main(["publish", *arguments, "-o", site]) == status
        return capsys.readouterr().err

    return command


def manifest(path="site/index.html"):
    return json.loads(
        re.search(r'type="application/json">(.*?)</script>', Path(path).read_text())[1]
    )


def volumes():
    return [Path(f"site/pages/{name}.stc").read_bytes() for name in manifest()["pictures"]["names"]]


def presets(data):
    found = (streamcodec.info(data, page=n + 1) for n in range(streamcodec.info(data).pages))
    return [(each.preset, each.lossy) for each in found]


def test_scans_become_reading_copies_unless_they_are_to_be_exact(publish):
    publish("scans")
    assert presets(*volumes()) == [("reading", True), ("reading", True), ("default", False)]
    publish("scans", "--exact")
    (path,) = Path("site/pages").iterdir()
    assert main(["verify", "scans", str(path)]) == 0


def test_a_scan_is_read_as_a_scan_whatever_form_its_file_has(publish):
    forms = [
        Image.fromarray(page()).quantize(256),
        Image.fromarray(page(channels=1).astype(np.uint16) * 256),
        Image.fromarray(page(channels=4)),
        Image.fromarray(page(channels=1)).convert("RGB"),
        Image.fromarray(page_of(WORDS)).convert("RGB"),
        Image.fromarray(blobs().astype(np.uint16) * 1000),
    ]
    Path("forms").mkdir()
    for number, image in enumerate(forms):
        image.save(f"forms/{number}.png")
    publish("forms")
    found = [streamcodec.info(*volumes(), page=number + 1) for number in range(len(forms))]
    assert [each.channels for each in found if each.preset == "reading"] == [3, 1, 3, 1]
    assert found[4].mode in ("text", "cutset") and found[5].mode == "labels"
    assert "page 2 keeps its deep grays" in publish("forms", "--exact")
    Path("masters.stc").write_bytes(*volumes())
    publish("masters.stc")
    assert [preset for preset, _ in presets(*volumes())] == [each.preset for each in found]


def test_a_master_begins_with_its_reading_copy_even_if_colour_mode_is_smaller(publish):
    Path("scans/1.png").write_bytes(saved(small := page(30, 40)))
    assert streamcodec.info(streamcodec.encode(small, "exact")).mode == "colour"
    publish("scans", "--exact")
    assert streamcodec.info(*volumes()).mode == "scan"


def test_stored_masters_are_cut_and_keep_their_words_and_details(publish):
    masters = [page(), page(channels=1), page(40, 50)]
    Path("a.stc").write_bytes(
        streamcodec.encode_pages(masters, mode="scan", words=BOOK_WORDS, metadata=DETAILS)
    )
    assert "encoded 0 pages" in publish("a.stc")
    with streamcodec.open(*volumes()) as file:
        assert file.metadata == DETAILS and file.words(0) == BOOK_WORDS[0]
        assert np.array_equal(file[0], streamcodec.decode(Path("a.stc").read_bytes(), level=4))
    publish("a.stc", "--no-text")
    assert manifest()["words"] is None and not list(Path("site/pages").glob("*.words"))


def test_a_rerun_encodes_only_what_has_changed(publish):
    assert "encoded 3 pages" in publish("scans")
    dates = {path: path.stat().st_mtime_ns for path in Path("site").rglob("[!.]*.*")}
    assert "encoded 0 pages" in publish("scans")
    assert dates == {path: path.stat().st_mtime_ns for path in Path("site").rglob("[!.]*.*")}

    Path("scans/0.png").write_bytes(saved(blobs()))
    Path("3.hocr").write_text(HOCR)
    assert "encoded 2 pages" in publish("scans", "--text", "3.hocr")
    assert streamcodec.open(*volumes()).words(3) == WORDS
    publish("scans", "--text", "3.hocr", site="fresh")
    assert contents("site") == contents("fresh")

    (volume,) = Path("site/pages").glob("*.stc")
    volume.write_bytes(volume.read_bytes()[:-9])
    assert "encoded 4 pages" in publish("scans", "--text", "3.hocr")
    assert contents("site") == contents("fresh")


def test_a_long_book_has_volumes_and_a_page_no_longer_than_a_short_ones(publish):
    labels = [f"plate {number}" for number in range(200)]
    pages = [blobs(9, 8, seed) for seed in range(200)]
    Path("long.stc").write_bytes(streamcodec.encode_pages(pages, metadata={"labels": labels}))
    publish("long.stc")
    assert np.array_equal(np.concatenate([streamcodec.open(each)[:] for each in volumes()]), pages)
    assert json.loads(Path("site", manifest()["details"]).read_text()) == {"labels": labels}
    publish("moby.stc", site="short")
    assert Path("site/index.html").stat().st_size < Path("short/index.html").stat().st_size + 400


def test_several_books_get_a_shelf_and_titles_stay_text(publish):
    title = '</script><b onclick="x">$title <!-- $style -->'
    Path("scans.stc").write_bytes(
        streamcodec.encode_pages([blobs()], metadata={"title": title, "labels": [title]})
    )
    publish("scans", "moby.stc", "scans.stc")
    assert re.findall('href="(books.*?)"', Path("site/index.html").read_text()) == [
        f"books/{name}.html" for name in ("scans", "moby", "scans-2")
    ]
    assert manifest("site/books/scans-2.html")["details"] == {"labels": [title]}
    for path in "site/index.html", "site/books/scans-2.html":
        assert (
            "<b onclick" not in Path(path).read_text() and "$title &lt;" in Path(path).read_text()
        )


def test_only_its_own_files_are_replaced_or_removed(publish):
    Path("site").mkdir()
    Path("site/index.html").write_text("mine")
    assert "publish did not make it" in publish("scans", status=1)
    assert "publish did not make it" in publish("scans", site="moby.stc", status=1)
    assert contents("site") == {"index.html": b"mine"}

    publish("moby.stc", site="own")
    Path("own/books").mkdir()
    for name in "CNAME", "books/moby.html":
        Path("own", name).write_text("mine")
    before = Path("own/index.html").read_bytes()
    assert "is not a file that publish made" in publish("moby.stc", "scans", site="own", status=1)
    assert Path("own/index.html").read_bytes() == before
    with Path("own", RECORD).open("a") as record:
        record.write("\n" + json.dumps({"files": ["../moby.stc"], "volumes": {}}))
    publish("scans", site="own")
    assert (
        Path("moby.stc").exists()
        and Path("own/CNAME").exists()
        and Path("own/books/moby.html").exists()
    )


def test_a_stopped_run_has_added_a_line_for_each_file_and_the_next_knows_them(tmp_path):
    site = Site(tmp_path / "site")
    names = [site.write_volume(bytes([number]), [f"key{number}"]) for number in range(3)]
    record = tmp_path / "site" / RECORD
    first_line = record.read_text().split("\n")[0]
    assert names[0] in first_line and names[1] not in first_line
    record.write_text(record.read_text() + '\n{"files": ["pages/to')

    again = Site(tmp_path / "site")
    assert again.volumes == {name: [f"key{number}"] for number, name in enumerate(names)}
    again.write_volume(b"\2", ["key2"])
    again.finish()
    assert [file.stem for file in (tmp_path / "site/pages").iterdir()] == names[2:]
    assert json.loads(record.read_text())["volumes"] == {names[2]: ["key2"]}


def test_a_bad_input_is_named_before_anything_is_written(publish):
    Path("bad.pdf").write_text("no PDF")
    assert "bad.pdf: not a PNG" in publish("scans", "bad.pdf", status=1)
    assert "gone.pdf: No such file" in publish("gone.pdf", status=1)
    assert not Path("site").exists()
