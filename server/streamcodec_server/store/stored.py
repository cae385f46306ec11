"""Fills a buffer from a `.stc` file. That takes no encoding, so it never waits for an encoder."""

import asyncio
from collections import deque

from streamcodec import DamagedError, Limits
from streamcodec.container.parser import Parser
from streamcodec_server.store import files, versions
from streamcodec_server.store.buffer import StreamBuffer
from streamcodec_server.store.catalog import Source


async def load_stream(buffer: StreamBuffer, source: Source, limits: Limits) -> None:
    """Load a stream, or one page of a book. Of a damaged one, the intact levels are kept."""
    record, buffer.pages, limits = await asyncio.to_thread(files.read_page, source, limits)
    content, lead = record.stream, len(record.lead)
    buffer.shared = range(lead, lead + len(record.shared))
    buffer.version = await asyncio.to_thread(versions.of_bytes, content)
    parser = Parser(limits)
    try:
        await asyncio.to_thread(deque, parser.feed(content), 0)
    except DamagedError:
        if parser.levels:
            buffer.extend(content[: parser.levels[-1].end], parser)
        raise
    buffer.extend(content, parser)


async def load_book(buffer: StreamBuffer, source: Source, limits: Limits) -> None:
    """Offer a whole book. It is hashed once, and each request then reads only its own range."""
    buffer.version, head = await asyncio.to_thread(files.describe_book, source, limits)
    buffer.pages, buffer.format, buffer.file = head.pages, head.format, source
