"""The element against a PNG in an `<img>`, in real Chromium behind a slow link."""

import asyncio
import sys
import threading
from collections.abc import AsyncIterator, Iterator, Sequence
from contextlib import asynccontextmanager, contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from subprocess import PIPE
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from playwright.async_api import Browser, BrowserContext, async_playwright

import streamcodec
from benchmarks.bottleneck import Bottleneck
from benchmarks.browsers import LAUNCH, find_browser
from benchmarks.common import corpus_argument, publish, table
from streamcodec.container.parser import Parser, Piece
from streamcodec.modes import load_mode
from streamcodec_client import Download

LINKS = {"50 kbit/s, 500 ms": (50_000, 0.5), "400 kbit/s, 400 ms": (400_000, 0.4)}
_TIMEOUT = 300_000  # milliseconds

_START = """<!doctype html><link rel="icon" href="data:,">
<style>img, streamcodec-image {{ width: {width}px }}</style>
<script>
  var events = [];
  for (const type of ["progress", "load", "error"]) {{
    document.addEventListener(type, ({{ target: {{ id }}, detail }}) => {{
      if (id) events.push({{ type, id: Number(id), ...detail, time: performance.now() / 1000 }});
    }}, true);
  }}
</script>"""
_SCRIPT = '<script type="module" src="http://127.0.0.1:{}/web/element.js"></script>'
_ENDED = "count => window.events?.filter(({ type }) => type !== 'progress').length >= count"


class Visit(NamedTuple):
    """What a page's images reported, and the bytes that came down the link."""

    events: list[dict[str, Any]]
    size: int

    @property
    def finished(self) -> float:
        return float(max(event["time"] for event in self.events))

    def time_to(self, needed: Sequence[int]) -> float:
        """The seconds until each image shows so many bytes."""
        shown = [event for event in self.events if event["bytes"] >= needed[event["id"]]]
        firsts = {event["id"]: event["time"] for event in reversed(shown)}
        return float(max(firsts.values()))


def main(corpus: Path) -> None:
    """Measure, print the table, and put it into docs/web-package.md."""
    masks = sorted(corpus.glob("masks/*.png")) + sorted(corpus.glob("silhouettes/*.png"))
    cases = {
        "a page": [corpus / "documents/leptonica-shearer.148.png"],
        "a scene": [corpus / "scenes/sipi-boat.png"],
        "24 masks": masks[:24],
    }
    heading = ["Images", "Link", "Over", "PNG, seconds", "Whole picture", "Legible", "Exact"]
    heading += ["Exact, second visit", "KB: PNG", "First visit", "Second"]
    publish("web-package.md", "visits", table(heading, asyncio.run(measure(cases, LINKS))))


async def measure(
    cases: dict[str, list[Path]],
    links: dict[str, tuple[int, float]],
    schemes: Sequence[str] = ("ws", "http"),
) -> list[list[object]]:
    """A row for each case, link and scheme. Times are over that of the PNG files."""
    if not (chromium := find_browser("chromium")):
        raise SystemExit("Chromium is not installed")
    rows: list[list[object]] = []
    async with async_playwright() as playwright:
        browser = await playwright.chromium.launch(executable_path=chromium, **LAUNCH["chromium"])
        for case, files in cases.items():
            async with Site.of(files) as site:
                for name, link in links.items():
                    async for row in site.compare(browser, Bottleneck(*link), schemes):
                        rows.append([case, name, *row])
                        print(*rows[-1], file=sys.stderr)
    return rows


class Site:
    """A static host with the pages and the PNG files, and `streamcodec serve` on the same files."""

    def __init__(self, folder: Path, ports: tuple[int, int], streams: list[bytes]) -> None:
        self._folder, self._ports, self._streams = folder, ports, streams

    @classmethod
    @asynccontextmanager
    async def of(cls, files: list[Path]) -> AsyncIterator["Site"]:
        with TemporaryDirectory() as name, _static_host(folder := Path(name)) as static_port:
            for number, file in enumerate(files):
                (folder / f"{number}.png").write_bytes(file.read_bytes())
            line = "-m", "streamcodec", "serve", name, "--port", "0", "--allow-origin", "*", "-q"
            server = await asyncio.create_subprocess_exec(sys.executable, *line, stdout=PIPE)
            try:
                assert server.stdout
                url = (await server.stdout.readline()).split()[-1].decode()
                streams = [await Download(f"{url}/{n}.png").read() for n in range(len(files))]
                yield cls(folder, (static_port, int(url.rpartition(":")[2])), streams)
            finally:
                server.terminate()
                await server.wait()

    async def compare(
        self, browser: Browser, link: Bottleneck, schemes: Sequence[str]
    ) -> AsyncIterator[list[object]]:
        infos = [streamcodec.info(stream) for stream in self._streams]
        async with link.leading_to(*self._ports) as (pages, images):
            visit = partial(self._visit, link, f"http://127.0.0.1:{pages}/page.html")
            async with await browser.new_context() as context:
                png = await visit(context, '<img id="{0}" src="{0}.png">')
            script = _SCRIPT.format(images)
            for scheme in schemes:
                source = f"{scheme}://127.0.0.1:{images}/{{0}}.png"
                element = f'<streamcodec-image id="{{0}}" src="{source}"></streamcodec-image>'
                async with await browser.new_context() as context:
                    first, second = [await visit(context, element, script) for _ in range(2)]
                whole = first.time_to([_whole_picture(stream) for stream in self._streams])
                legible = first.time_to([info.levels[0].end for info in infos])
                yield [
                    scheme,
                    png.finished,
                    whole / png.finished,
                    legible / png.finished if infos[0].mode == "text" else "",
                    *(each.finished / png.finished for each in (first, second)),
                    *(round(each.size / 1000) for each in (png, first, second)),
                ]

    async def _visit(
        self, link: Bottleneck, url: str, context: BrowserContext, image: str, script: str = ""
    ) -> Visit:
        count = len(self._streams)
        start = _START.format(width=800 if count == 1 else 200)
        images = "".join(map(image.format, range(count)))
        (self._folder / "page.html").write_text(start + script + images)
        async with await context.new_page() as page:
            await asyncio.sleep(1)  # for the new page's process to settle
            await page.goto(url, wait_until="commit")
            await page.wait_for_function(_ENDED, arg=count, timeout=_TIMEOUT, polling=250)
            visit = Visit(await page.evaluate("events"), link.bytes_down)
        await link.hang_up()
        if any(event["type"] == "error" for event in visit.events):
            raise SystemExit("an image failed to load")
        return visit


def _whole_picture(stream: bytes) -> int:
    """The bytes after which all of the image shows: those of the sketch, or else of level 0."""
    info, parser = streamcodec.info(stream), Parser()
    sketch = load_mode(info.mode).sketch_decoder(info)
    for end in range(1, info.levels[0].end):
        for piece in parser.feed(stream[end - 1 : end]):
            if sketch and isinstance(piece, Piece) and sketch.feed(piece.data, False) is not None:
                return end
    return info.levels[0].end


@contextmanager
def _static_host(folder: Path) -> Iterator[int]:
    class Handler(SimpleHTTPRequestHandler):
        protocol_version = "HTTP/1.1"

        def end_headers(self) -> None:
            self.send_header("Cache-Control", "no-store")
            super().end_headers()

        def log_message(self, *_: Any) -> None:
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=str(folder))) as host:
        threading.Thread(target=host.serve_forever, daemon=True).start()
        yield host.server_port
        host.shutdown()


if __name__ == "__main__":
    main(corpus_argument(__doc__))
