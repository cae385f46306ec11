"""The vectors of colour mode, for `python -m tests.vectors.write colour`."""

from dataclasses import replace

import streamcodec
from streamcodec import Header
from tests.vectors.tampering import of_payloads

from .pictures import photo, profile, tagged

PROFILE = profile(100)


def _encode(picture, **options):
    return streamcodec.encode(picture, "colour", **options)


def accepted():
    picture = photo(27, 37)
    yield "colour", _encode(picture)
    for name, channels in {"gray": 1, "gray-alpha": 2, "alpha": 4}.items():
        yield f"colour-{name}", _encode(photo(17, 22, channels))
    yield "colour-one-row", _encode(picture[:1])
    yield "colour-few-levels", _encode(picture // 16 * 17)
    yield "colour-max-error", _encode(picture, max_error=3)
    yield "colour-max-bytes", _encode(picture, max_bytes=400)
    yield "colour-tiles", _encode(photo(35, 40), tile_size=32)
    yield "colour-profile", _encode(tagged(picture, PROFILE))
    yield "colour-late-profile", _encode(tagged(picture[:9], profile(5000)))


def rejected():
    header = Header(1, 1, "colour", format=3, channels=3)
    yield "colour-five-channels", of_payloads(replace(header, channels=5), [b""]), "StreamError"
    short = of_payloads(replace(header, profile_size=9), [b"1234"])
    yield "colour-short-profile", short, "StreamError"
    early = of_payloads(replace(header, width=2000, height=2000), [b""])
    yield "colour-early-end", early, "StreamError"
