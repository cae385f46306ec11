"""One request over one websocket, with each failure classed as temporary or permanent."""

import asyncio
import os
from collections.abc import AsyncGenerator
from ssl import SSLContext, SSLError
from typing import Any

import websockets
from websockets.asyncio.client import ClientConnection, connect
from websockets.uri import parse_uri

from streamcodec import OptionError, protocol
from streamcodec.protocol import SUBPROTOCOL, Done, Error, ProtocolError, Reply, Request
from streamcodec_client.errors import ConnectionFailedError, RefusedError

_LOOPBACK = ("localhost", "127.0.0.1", "::1")


class DroppedError(ConnectionFailedError):
    """A server was there, so another attempt may well succeed."""


async def exchange(
    url: str, request: Request, tls: SSLContext | None, timeout: float
) -> AsyncGenerator[Reply]:
    """Send a request and yield its replies, of which `Done` is the last."""
    connection = await _connect(url, tls, timeout)
    try:
        if connection.subprotocol != SUBPROTOCOL:
            raise RefusedError(f"the server does not speak {SUBPROTOCOL}; check the URL")
        await connection.send(protocol.pack(request))
        while True:
            async with asyncio.timeout(timeout):
                reply = protocol.read_reply(await connection.recv())
            if reply.id != request.id:
                raise ProtocolError(f"the server answered the unknown request {reply.id}")
            if isinstance(reply, Error):
                raise RefusedError(reply.message, reply.code)
            if isinstance(reply, Done):
                break
            yield reply
        await connection.close()
        yield reply
    except TimeoutError:
        raise DroppedError(f"the server sent nothing for {timeout:g} seconds") from None
    except websockets.ConnectionClosed as error:
        reason = f": {error.rcvd.reason}" if error.rcvd and error.rcvd.reason else ""
        raise DroppedError(f"the connection was closed{reason}") from error
    finally:
        connection.transport.abort()  # a polite close would first read all that is in flight


async def _connect(url: str, tls: SSLContext | None, timeout: float) -> ClientConnection:
    try:
        address = parse_uri(url)
    except (websockets.InvalidURI, ValueError):
        raise OptionError("a URL looks like ws://HOST:PORT/NAME, or wss:// for TLS") from None
    extras: dict[str, Any] = {"ssl": tls} if tls and address.secure else {}
    try:
        return await connect(
            url,
            subprotocols=[websockets.Subprotocol(SUBPROTOCOL)],
            compression=None,
            max_size=protocol.MAX_REPLY,
            open_timeout=min(timeout, 20),
            close_timeout=1,
            ping_timeout=None,  # on a slow link the answer queues behind the image
            proxy=None if address.host in _LOOPBACK else True,
            **extras,
        )
    except websockets.InvalidStatus as error:
        status = error.response.status_code
        if status >= 500:
            raise DroppedError(f"the server is unavailable (HTTP {status})") from error
        raise RefusedError(f"the server refused with HTTP {status}; check the URL") from error
    except ImportError as error:  # websockets leaves SOCKS to a package that few have
        raise RefusedError(
            "a proxy variable names a SOCKS proxy; run `pip install python-socks[asyncio]`, "
            f"or add {address.host} to no_proxy"
        ) from error
    except websockets.InvalidProxy as error:
        raise RefusedError(f"a proxy variable cannot be used ({error.msg}); correct it") from error
    except SSLError as error:
        reason = getattr(error, "verify_message", None) or error.reason
        raise RefusedError(f"TLS failed ({reason}); check wss:// and --ca-file") from error
    except (OSError, UnicodeError, websockets.WebSocketException) as error:
        raise ConnectionFailedError(
            f"cannot connect to {address.host}:{address.port} ({_reason(error)}); "
            "is `streamcodec serve` running there?"
        ) from error


def _reason(error: Exception) -> str:
    if isinstance(error, ConnectionError) and error.errno:
        return os.strerror(error.errno).lower()
    return str(error) or "no answer"
