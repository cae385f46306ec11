"""`streamcodec serve`."""

import argparse
import asyncio
import logging
import os
import signal
import ssl
import sys
import threading
from contextlib import suppress

from streamcodec.cli import arguments as shared
from streamcodec_server import Server, ServerError, Settings, desktop
from streamcodec_server.settings import SERVED_MODES

log = logging.getLogger("streamcodec_server")

_LIMITS = {
    "max_connections": "clients at once",
    "max_requests": "requests at once on one connection",
    "max_message_bytes": "the longest message from a client",
    "max_encodes": "images being encoded at once",
    "max_file_bytes": "the largest file to serve",
    "cache_bytes": "memory for streams that nobody is reading",
    "stall_timeout": "seconds until a client that reads nothing is dropped",
}


def add_command(commands: shared.Commands) -> None:
    parser = shared.new_command(commands, "serve", "stream images, and serve a viewer", run)
    parser.add_argument("paths", nargs="+", metavar="PATH", help="a folder, an image or a stream")
    parser.add_argument("--host", default=Settings.host, help="(default: %(default)s)")
    parser.add_argument(
        "--port", type=int, default=Settings.port, help="0 for any free one (default: %(default)s)"
    )
    parser.add_argument("--open", action="store_true", help="open the viewer in a browser")
    parser.add_argument(
        "--allow-origin",
        action="append",
        default=[],
        metavar="ORIGIN",
        help="let pages of this site connect, as in https://example.org, or * for all; repeatable",
    )
    parser.add_argument("--cert", metavar="PEM", help="serve wss:// with this certificate chain")
    parser.add_argument("--key", metavar="PEM", help="its private key, if that is a separate file")
    shared.add_binarize(parser)
    parser.add_argument(
        "--mode",
        choices=SERVED_MODES,
        default=Settings.mode,
        help="encode every image in this mode (default: %(default)s)",
    )
    parser.add_argument(
        "--format",
        type=shared.positive,
        metavar="V",
        help="encode in no later format version than this (default: the newest a client reads)",
    )
    group = parser.add_argument_group("server limits")
    for name, meaning in _LIMITS.items():
        default = getattr(Settings, name)
        group.add_argument(
            f"--{name.replace('_', '-')}",
            type=shared.count if name == "cache_bytes" else shared.positive,
            default=default,
            metavar="N",
            help=f"{meaning} (default: {default:,})",
        )
    shared.add_limits(parser)


def run(arguments: argparse.Namespace) -> None:
    server = Server(
        *arguments.paths,
        host=arguments.host,
        port=arguments.port,
        tls=_tls(arguments.cert, arguments.key),
        allowed_origins=tuple(arguments.allow_origin),
        binarize=arguments.binarize,
        mode=arguments.mode,
        format=arguments.format,
        limits=shared.limits(arguments),
        **{name: getattr(arguments, name) for name in _LIMITS},
    )
    _log_to_stderr(arguments.quiet)
    raise_open_file_limit(2 * arguments.max_connections)
    asyncio.run(_serve_until_signalled(server, arguments.open))
    _abandon_encodes()


def raise_open_file_limit(wanted: int) -> None:
    """A connection is an open file, and the usual limit is only 1024 of those."""
    with suppress(ImportError, ValueError, OSError):
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        if 0 <= soft < wanted:
            allowed = wanted if hard == resource.RLIM_INFINITY else min(wanted, hard)
            resource.setrlimit(resource.RLIMIT_NOFILE, (allowed, hard))


async def _serve_until_signalled(server: Server, open_viewer: bool) -> None:
    stop = asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        with suppress(NotImplementedError):  # on Windows, Ctrl-C cancels this task instead
            asyncio.get_running_loop().add_signal_handler(number, stop.set)
    async with server:
        print(f"serving on {server.url}", flush=True)
        log.info("the viewer is at %s", server.viewer_url)
        if open_viewer and desktop.has_display():
            desktop.open_in_browser(server.viewer_url)
        elif open_viewer:
            log.warning("--open finds no display; open %s yourself", server.viewer_url)
        await stop.wait()
    log.info("stopped")


def _abandon_encodes() -> None:
    """Python would wait for an encoding thread, which cannot be stopped and has no reader left."""
    encoders = [each for each in threading.enumerate() if each.name.startswith("streamcodec")]
    for thread in encoders:
        thread.join(0.2)
        if thread.is_alive():
            sys.stderr.flush()
            os._exit(0)


def _log_to_stderr(quiet: bool) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(logging.Formatter("%(asctime)s %(message)s", "%Y-%m-%d %H:%M:%S"))
    log.addHandler(handler)
    log.setLevel(logging.WARNING if quiet else logging.INFO)
    logging.getLogger("websockets").setLevel(logging.CRITICAL)  # or a port scan fills the log


def _tls(cert: str | None, key: str | None) -> ssl.SSLContext | None:
    if cert is None:
        if key:
            raise ServerError("--key needs --cert")
        return None
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    try:
        context.load_cert_chain(cert, key)
    except OSError as error:
        raise ServerError(
            f"cannot load {cert} ({error.strerror}); --cert and --key take a matching PEM pair"
        ) from error
    return context
