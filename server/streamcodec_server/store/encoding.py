"""Fills a buffer by encoding an image, one packet at a time, so that level 0 goes out early."""

from collections import deque
from collections.abc import AsyncIterator, Iterator

from streamcodec import Encoder, Limits
from streamcodec.container.parser import Parser
from streamcodec_server.store import versions
from streamcodec_server.store.buffer import StreamBuffer
from streamcodec_server.store.catalog import Source
from streamcodec_server.store.pages import PageReader
from streamcodec_server.store.scheduler import InThread


async def encode(
    buffer: StreamBuffer, source: Source, reader: PageReader, limits: Limits, in_thread: InThread
) -> AsyncIterator[bool]:
    """Fill a buffer, and yield wherever the work can be suspended."""
    begun = await in_thread(_begin, source, reader, limits)
    buffer.version, buffer.warning, buffer.pages, packets = begun
    parser = Parser(limits)
    while not parser.complete:
        yield True
        packet = await in_thread(next, packets)
        deque(parser.feed(packet), maxlen=0)
        buffer.extend(packet, parser)


def _begin(
    source: Source, reader: PageReader, limits: Limits
) -> tuple[str, str | None, int, Iterator[bytes]]:
    """The version of an image's stream, its warning, the file's pages, and the packets."""
    page, pages, mode = reader.read(source, limits)
    options = {"mode": mode, "format": source.format, "dpi": page.dpi}
    version = versions.of_encoding(page.image, options, page.loss, pages)
    return version, page.loss, pages, Encoder(page.image, limits=limits, **options).packets()
