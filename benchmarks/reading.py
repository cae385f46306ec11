"""A first visit to a published book of scans over a slow link, and a scroll through a long one.

python -m benchmarks.reading CORPUS

It needs the `test` extra, Chromium and DjVuLibre.
"""

import asyncio
import gzip
import mimetypes
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory
from time import monotonic

import numpy as np
from PIL import Image
from playwright.async_api import Browser, Page, async_playwright

from benchmarks.bottleneck import Bottleneck
from benchmarks.browsers import LAUNCH, find_browser
from benchmarks.common import corpus_argument, publish, run, table
from benchmarks.first_visit import LINKS
from benchmarks.scans import layered_djvu
from streamcodec.books.pdf.document import PdfPageContent, PdfWriter
from streamcodec.books.pdf.images import PdfImage, Placed
from streamcodec.container.book import Book, pack_book
from streamcodec.container.tiles import Region
from streamcodec.words.details import Details

LINK = next(iter(LINKS.values()))  # the slowest
_LONG, _SHORT = 1000, 10
_PATIENCE = 300_000  # milliseconds
_IS_LEGIBLE = """(page) => {
  const image = document.querySelector(`[data-page="${page}"] streamcodec-image`);
  return image?.progress.level >= (image?.header?.mode === "scan" ? 1 : 0);
}"""


@contextmanager
def compressing_host(folder: Path) -> Iterator[int]:
    """Yield the port of a static host that has ranges, gzips text and allows caching."""

    class Handler(BaseHTTPRequestHandler):
        protocol_version = "HTTP/1.1"

        def log_message(self, *_: object) -> None:
            pass

        def do_GET(self) -> None:
            file = folder / self.path.partition("?")[0].lstrip("/")
            body, status = file.read_bytes(), 200
            headers = {"Content-Type": mimetypes.guess_type(file)[0] or "application/octet-stream"}
            headers |= {"ETag": f'"{len(body)}"', "Cache-Control": "max-age=600"}
            if file.suffix in (".js", ".html", ".json"):
                body, headers["Content-Encoding"] = gzip.compress(body), "gzip"
            elif wanted := self.headers["Range"]:
                first, _, last = wanted.removeprefix("bytes=").partition("-")
                part, status = body[int(first) : int(last or len(body)) + 1], 206
                headers["Content-Range"] = f"bytes {first}-{int(first) + len(part) - 1}/{len(body)}"
                body = part
            self.send_response(status)
            for name, value in (headers | {"Content-Length": str(len(body))}).items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(body * (self.command == "GET"))

        do_HEAD = do_GET

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as host:
        host.handle_error = lambda *_: None  # type: ignore[method-assign]  # a browser hangs up
        threading.Thread(target=host.serve_forever, daemon=True).start()
        yield host.server_port
        host.shutdown()


async def _until_legible(page: Page, number: int, began: float) -> float:
    await page.wait_for_function(_IS_LEGIBLE, arg=number, timeout=_PATIENCE, polling=50)
    return monotonic() - began


async def _visit(browser: Browser, port: int, site: str, pages: int) -> list[float]:
    """The seconds until each page is legible, for one who turns on as soon as it is."""
    async with Bottleneck(*LINK).leading_to(port) as (slow,), await _phone(browser) as page:
        began = monotonic()
        await page.goto(f"http://127.0.0.1:{slow}/{site}/index.html", wait_until="commit")
        seconds = [await _until_legible(page, 1, began)]
        for number in range(2, pages + 1):
            began = monotonic()
            await page.keyboard.press("ArrowRight")
            seconds.append(await _until_legible(page, number, began))
    return seconds


async def _phone(browser: Browser) -> Page:
    return await browser.new_page(viewport={"width": 390, "height": 740}, device_scale_factor=2)


async def _memory(browser: Browser, port: int) -> list[str]:
    """That of the page's process, as every tenth page of the long book is read."""
    session, found = await browser.new_browser_cdp_session(), []
    async with await _phone(browser) as page:
        own = await page.context.new_cdp_session(page)
        await page.goto(f"http://127.0.0.1:{port}/{_LONG}/index.html")
        for number in range(10, _LONG + 1, 10):
            await page.evaluate(f"location.hash = 'page={number}'")
            await _until_legible(page, number, 0)
            if number in (_LONG // 5, _LONG // 2, _LONG):
                await own.send("HeapProfiler.collectGarbage")
                processes = (await session.send("SystemInfo.getProcessInfo"))["processInfo"]
                sizes = (_resident(each["id"]) for each in processes if each["type"] == "renderer")
                found.append(f"{max(sizes) / 1024:.0f}")
    return found


def _resident(process: int) -> int:
    return int(Path(f"/proc/{process}/status").read_text().split("VmRSS:")[1].split()[0])


async def _times(folder: Path, pages: int) -> str:
    if not (chromium := find_browser("chromium")):
        raise SystemExit("Chromium is not installed")
    async with async_playwright() as playwright:
        browser = await playwright.chromium.launch(executable_path=chromium, **LAUNCH["chromium"])
        with compressing_host(folder) as port:
            first, *later = await _visit(browser, port, "site", pages)
            openings = [(await _visit(browser, port, str(n), 1))[0] for n in (_SHORT, _LONG)]
            memory = await _memory(browser, port)
    rows = {
        "page 1 is legible, with an empty cache": f"{first:.1f} s",
        "each further page: on average, and at worst": f"{fmean(later):.1f} s, {max(later):.1f} s",
        "page 1 of a book of 10 pages, and of 1,000": "{:.1f} s, {:.1f} s".format(*openings),
        "memory at its pages 200, 500 and 1,000": f"{', '.join(memory)} MiB",
    }
    return table(("Measure", "Result"), rows.items())


def _source_pdf(scans: list[Path], target: Path) -> None:
    """The JPEG files as they are, as a library's PDF has them."""
    writer = PdfWriter()
    for number, path in enumerate(scans, 1):
        with Image.open(path) as image:
            shape, whole = (*image.size[::-1], len(image.getbands())), Region(0, 0, *image.size)
        placed = Placed(
            PdfImage(shape, 8, path.read_bytes(), {"/Filter": "/DCTDecode"}), whole, whole
        )
        writer.add(number, PdfPageContent(*image.size, None, [placed]), [])
    with target.open("wb") as file:
        writer.save(file, Details())


def main(corpus: Path) -> None:
    scans, command = sorted((corpus / "scans").glob("*.jpg")), (sys.executable, "-m", "streamcodec")
    with TemporaryDirectory() as name:
        folder = Path(name)
        _source_pdf(scans, source := folder / "book.pdf")
        run(*command, "publish", source, "-o", folder / "site")
        (volume,) = folder.glob("site/pages/*.stc")
        book = Book.of(volume.read_bytes())
        for count in _SHORT, _LONG:
            records = (book.record(page % book.pages + 1) for page in range(count))
            (folder / "long.stc").write_bytes(b"".join(pack_book(records)))
            run(*command, "publish", folder / "long.stc", "-o", folder / str(count))
        run(*command, "decode", volume, "-o", folder / "copy.pdf")
        pages = (np.array(Image.open(path).convert("RGB")) for path in scans)
        sizes = {
            "published pages": volume.stat().st_size,
            "layered DjVu": sum(len(layered_djvu(page, folder).data) for page in pages),
            "the published pages as a PDF": (folder / "copy.pdf").stat().st_size,
            "the source PDF, which holds the JPEG files": source.stat().st_size,
        }
        rows = ([kind, f"{size:,}"] for kind, size in sizes.items())
        publish("publishing.md", "sizes", table((f"The book of {len(scans)} pages", "Bytes"), rows))
        publish("publishing.md", "times", asyncio.run(_times(folder, len(scans))))


if __name__ == "__main__":
    main(corpus_argument(__doc__))
