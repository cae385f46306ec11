"""The work of `streamcodec publish`: the volumes first, and the pages that name them last."""

import argparse
import re
from pathlib import Path
from urllib.parse import quote

from streamcodec.cli import arguments as shared
from streamcodec.cli.messages import counted, log, progress_bar
from streamcodec.options import check_count
from streamcodec.words.word import plain_line
from streamcodec_server.reader.pages import Edition, Files, shape_runs, shelf_html
from streamcodec_server.reader.site import Site, content_name, volume_path
from streamcodec_server.reader.sources import SourceBook, open_books
from streamcodec_server.reader.volumes import VOLUME_PAGES, VolumeWriter
from streamcodec_server.web_files import WEB

_LONGEST_SLUG = 60


def publish(arguments: argparse.Namespace) -> None:
    check_count("threads", arguments.threads, least=1)
    site, books = Site(Path(arguments.output)), open_books(arguments)
    writer = VolumeWriter(site, arguments.exact, arguments.threads, shared.limits(arguments))
    root = "../" if len(books) > 1 else ""  # from a book's page
    editions = [_edition(book, site, writer, root, arguments) for book in books]
    scripts = {file.name: file.read_bytes() for file in (WEB / "built").iterdir()}
    for name in scripts.keys() - {"viewer.js"}:
        site.write(f"assets/{name}", scripts[name])
    reader, element = (
        f"assets/{name}?{content_name(scripts[name])}" for name in ("reader.js", "element.js")
    )

    shelf = []
    for slug, edition in zip(_slugs(books), editions, strict=True):
        details = edition.long_details
        details_path = volume_path(content_name(details or b""), "json")
        if details:
            site.write(details_path, details)
        path = f"books/{slug}.html" if root else "index.html"
        site.write(path, edition.reader_html(root + reader, root + details_path, bool(root)))
        shelf.append((quote(path), volume_path((edition.pictures.names or "")[0]), edition))
    if root:
        site.write("index.html", shelf_html(plain_line(arguments.title or "Books"), element, shelf))
    size, pages = site.finish(), sum(map(len, books))
    summary = f"{counted(len(books), 'book')} of {counted(pages, 'page')}, {size:,} bytes"
    log.info(
        "%s: %s; encoded %s", site.folder / "index.html", summary, counted(writer.encoded, "page")
    )


def _edition(
    book: SourceBook, site: Site, writer: VolumeWriter, root: str, arguments: argparse.Namespace
) -> Edition:
    title = (not root and arguments.title) or book.details.title or _name_of(book)
    book.details = book.details._replace(title=plain_line(title) or "Book")
    volumes, encoded, done = [], writer.encoded, 0
    with progress_bar(arguments.quiet) as bar:
        task = bar.add_task("publishing", total=len(book))
        for volume in writer.volumes(book, lambda: bar.update(task, advance=1, refresh=True)):
            volumes.append(volume)
            done += len(volume.sizes)
            if (
                bar.disable and writer.encoded > encoded
            ):  # a log gets a line where a terminal has the bar
                log.info("%s: %d of %s", book.name, done, counted(len(book), "page"))
            encoded = writer.encoded
    book.report()
    names, words = [volume.name for volume in volumes], None
    if any(volume.has_words for volume in volumes):
        for volume in volumes:
            site.write(volume_path(volume.name, "words"), volume.words)
        words = Files(VOLUME_PAGES, root + volume_path("{}", "words"), names)
    shapes = shape_runs(size for volume in volumes for size in volume.sizes)
    pictures = Files(VOLUME_PAGES, root + volume_path("{}"), names)
    legible = [size for volume in volumes for size in volume.legible]
    return Edition(book.details, shapes, pictures, words, arguments.exact, legible)


def _name_of(book: SourceBook) -> str:
    path = Path(book.name).resolve()
    return path.name if path.is_dir() else Path(book.name).stem


def _slugs(books: list[SourceBook]) -> list[str]:
    """Names for the books' pages that any host and any file system takes."""
    slugs: dict[str, None] = {}
    for book in books:
        slug = plain = (
            "-".join(re.findall(r"\w+", _name_of(book).casefold()))[:_LONGEST_SLUG] or "book"
        )
        number = 1
        while slug in slugs:
            slug = f"{plain}-{(number := number + 1)}"
        slugs[slug] = None
    return list(slugs)
