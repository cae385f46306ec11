"""`streamcodec list`, `fetch` and `watch`."""

import argparse
import asyncio
import ssl
from collections.abc import AsyncIterator
from pathlib import PurePosixPath
from typing import Any
from urllib.parse import unquote

import streamcodec
from streamcodec.cli import arguments as shared
from streamcodec.cli.files import PIPE, Output
from streamcodec.cli.messages import CommandError, about, log, note_if_preview, printable, summarize
from streamcodec.images.writing import FORMATS, image_file
from streamcodec_client.download import Download, list_images
from streamcodec_client.errors import ClientError
from streamcodec_client.frames import Frame
from streamcodec_client.streaming import stream
from streamcodec_client.transfer import RETRIES, TIMEOUT


def add_commands(commands: shared.Commands) -> None:
    parser = shared.new_command(commands, "list", "name the images on a server", _list)
    _add_address(parser, "ws://HOST:PORT")

    parser = shared.new_command(commands, "fetch", "save an image from a server", _fetch)
    shared.add_output(parser, "an image file, a .stc file, or - (default: the image's name, .png)")
    shared.add_format(parser, "stc")
    parser.add_argument(
        "--each-level", action="store_true", help="save one file a level, as OUT-0, OUT-1 and so on"
    )
    _add_request(parser)

    parser = shared.new_command(commands, "watch", "see an image sharpen in the terminal", _watch)
    _add_request(parser)


def _add_address(parser: argparse.ArgumentParser, form: str) -> None:
    parser.add_argument("url", metavar="URL", help=form)
    parser.add_argument("--ca-file", metavar="PEM", help="trust this certificate for wss://")


def _add_request(parser: argparse.ArgumentParser) -> None:
    _add_address(parser, "ws://HOST:PORT/NAME")
    for flag, kind, metavar, default, meaning in (
        ("--level", shared.count, "K", None, "stop after level K; 0 is the coarsest"),
        ("--max-bytes", shared.positive, "N", None, "stop after N bytes"),
        ("--rate", shared.positive, "BITS", None, "simulate a link of this speed, as in 9.6k"),
        ("--max-format", shared.positive, "V", None, "the newest format version to accept"),
        ("--retries", shared.count, "N", RETRIES, "reconnections in a row (default: %(default)s)"),
        ("--timeout", shared.positive, "S", TIMEOUT, "seconds of silence (default: %(default)d)"),
    ):
        parser.add_argument(flag, type=kind, metavar=metavar, default=default, help=meaning)
    shared.add_page(parser, "the page of a book, TIFF or PDF (default: the first)")
    shared.add_region(parser, "fetch and show only this part")
    shared.add_smoothing(parser)
    shared.add_limits(parser)


def _list(arguments: argparse.Namespace) -> None:
    with about(arguments.url):
        images = asyncio.run(list_images(arguments.url, tls=_tls(arguments.ca_file)))
    for name in images:
        print(printable(name))


def _watch(arguments: argparse.Namespace) -> None:
    from rich.console import Console

    from streamcodec_client.terminal import show

    with about(arguments.url):
        asyncio.run(show(_frames(arguments), Console()))


def _fetch(arguments: argparse.Namespace) -> None:
    request = _request(arguments)
    stem = PurePosixPath(unquote(arguments.url.partition("?")[0])).stem
    name = arguments.output or f"{stem}.{arguments.format or 'png'}"
    if arguments.each_level and name == PIPE:
        raise CommandError("--each-level writes several files; name the first part with -o")
    output = Output(name, arguments.force)
    suffix = output.format(arguments.format, (*FORMATS, "stc"))
    with about(arguments.url):
        if arguments.region:
            _fetch_region(output, suffix, arguments)
            return
        try:
            data = asyncio.run(Download(arguments.url, **request).read())
        except ClientError as error:
            if error.data and name != PIPE:
                _save_partial(error.data, output, suffix, arguments)
            raise
        if not arguments.each_level:
            note_if_preview(str(output), _save(data, output, suffix, arguments))
            return
        levels = streamcodec.info(data, limits=shared.limits(arguments)).levels
        if not levels:
            raise CommandError(f"{len(data):,} bytes hold no whole level; raise --max-bytes")
        for end, each in [(end, output.variant(f"-{level}")) for level, end in levels]:
            _save(data[:end], each, suffix, arguments)


def _fetch_region(output: Output, suffix: str, arguments: argparse.Namespace) -> None:
    if suffix == "stc" or arguments.each_level:
        raise CommandError("--region saves one picture; drop --each-level, and name an image file")

    async def last_frame() -> Frame:
        async for frame in _frames(arguments):
            last = frame
        return last

    try:
        _save_frame(asyncio.run(last_frame()), output, suffix)
    except ClientError as error:
        if error.frame and arguments.output != PIPE:
            _save_frame(error.frame, output.variant(".partial"), suffix)
        raise


def _save_frame(frame: Frame, output: Output, suffix: str) -> None:
    output.write(
        image_file(frame.image, suffix, frame.header.dpi, frame.palette, frame.icc_profile)
    )
    height, width = frame.image.shape[:2]
    total = f" of the stream's {frame.size:,}" if frame.size else ""
    log.info(
        "%s: %dx%d, from %s%s bytes", output, width, height, f"{frame.bytes_received:,}", total
    )
    if not frame.complete:
        log.warning("%s is a preview: not all of the region has arrived", output)


def _save(
    data: bytes, output: Output, suffix: str, arguments: argparse.Namespace
) -> streamcodec.Info:
    limits = shared.limits(arguments)
    summary = streamcodec.info(data, limits=limits)
    if suffix == "stc":
        output.write(data)
    else:
        picture = streamcodec.decode(data, smooth=arguments.smooth, limits=limits)
        palette = streamcodec.palette(data, limits=limits) if summary.legend else None
        profile = streamcodec.icc_profile(data, limits=limits)
        output.write(image_file(picture, suffix, summary.dpi, palette, profile))
    log.info("%s: %s", output, summarize(summary))
    return summary


def _save_partial(data: bytes, output: Output, suffix: str, arguments: argparse.Namespace) -> None:
    """Keep what did arrive, under a name that nobody takes for the whole image."""
    try:
        _save(data, output.variant(".partial"), suffix, arguments)
    except streamcodec.StreamcodecError as error:
        log.warning("the part that arrived is not saved: %s", error)


def _frames(arguments: argparse.Namespace) -> AsyncIterator[Frame]:
    options = {"smooth": arguments.smooth, "limits": shared.limits(arguments)}
    return stream(arguments.url, region=arguments.region, **options, **_request(arguments))


def _request(arguments: argparse.Namespace) -> dict[str, Any]:
    """The options of `Download`."""
    if not arguments.url.rpartition("://")[2].partition("/")[2]:
        raise CommandError(
            f"{arguments.url} names no image, as ws://HOST:PORT/NAME does; "
            "`streamcodec list` shows the names"
        )
    names = "level", "max_bytes", "rate", "retries", "timeout", "page"
    options = {name: getattr(arguments, name) for name in names}
    return {**options, "format": arguments.max_format, "tls": _tls(arguments.ca_file)}


def _tls(ca_file: str | None) -> ssl.SSLContext | None:
    try:
        return ssl.create_default_context(cafile=ca_file) if ca_file else None
    except OSError as error:
        raise CommandError(f"cannot read certificates in {ca_file}: {error.strerror}") from error
