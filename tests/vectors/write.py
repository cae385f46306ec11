"""python -m tests.vectors.write: write the vectors anew, which only a new format may need."""

import json
import shutil
from binascii import crc_hqx
from dataclasses import replace
from pathlib import Path

import numpy as np
from PIL import Image

import streamcodec
from streamcodec import Header
from streamcodec.container.header import PRESETS
from streamcodec.container.packets import MAX_LEVELS, Payload, join_tiles
from tests.cutset.pictures import drawing
from tests.gray.support import scene
from tests.halftone.support import diffused, screened
from tests.javascript.node import as_bytes
from tests.javascript.streams import KINDS, header_size, stream, take_apart

FOLDER = Path(__file__).parent
SHAPES = {"cutset": (45, 70), "gray": (21, 37), "halftone": (37, 140)}
PICTURES = {"cutset": drawing, "gray": scene, "halftone": diffused}
LONG_PAYLOAD = ("halftone-plain", 91, 91)  # long enough for a CRC-32
PAPER_OPTIONS = {
    "progressive-threshold": {"preset": "progressive", "threshold": 0.05},
    "progressive-pooled": {"preset": "progressive", "pooled": True},
    "hierarchical-threshold": {"preset": "hierarchical", "threshold": 0.05},
    "extended-components": {"preset": "extended", "decision": "components"},
    "extended-blocks-of-5": {"preset": "extended", "block_size": 5, "presmooth": True},
}


def accepted():
    """Yield the name and the stream of each vector that must decode."""
    for kind, (_, mode, _) in KINDS.items():
        yield kind, stream(kind, *SHAPES[mode])
    for mode, make in PICTURES.items():
        picture = make(*SHAPES[mode])
        yield f"{mode}-tiles", streamcodec.encode(picture, mode, tile_size=32, dpi=(204, 98))
        yield f"{mode}-one-pixel", streamcodec.encode(picture[:1, :1], mode)
        for preset in PRESETS[mode][1:]:
            yield f"{mode}-{preset}", streamcodec.encode(picture, mode, preset=preset)
    for name, options in PAPER_OPTIONS.items():
        yield f"cutset-{name}", streamcodec.encode(drawing(*SHAPES["cutset"]), "cutset", **options)
    dithered = screened(*SHAPES["halftone"])
    yield "halftone-two-pass-screen", streamcodec.encode(dithered, preset="two-pass")
    # Large enough for a larger table of slots, and busy enough for its slots to be fought over.
    yield "cutset-large", streamcodec.encode(np.pad(drawing(260, 300), 120, "edge"), "cutset")
    data = stream(*LONG_PAYLOAD)
    # The width has a needless second byte, and the packets' checks still cover the shortest form.
    yield "header-long-form", checked(data[:6] + bytes([0x80 | data[6], 0, data[7]])) + data[10:]


def rejected():
    """Yield the name, the stream and the error's class of each vector that must not decode."""
    good = stream("cutset", 9, 9)
    start, small = header_size(good), Header(9, 9, "cutset")
    yield "empty", b"", "TruncatedError"
    yield "header-cut", good[: start - 1], "TruncatedError"
    yield "magic", b"PNG" + good[3:], "StreamError"
    yield "version-2", checked(b"STC\2\0\x1f\x09\x09"), "UnsupportedError"
    yield "unknown-mode", checked(b"STC\1\xe0\x1f\x09\x09"), "UnsupportedError"
    yield "unknown-model", checked(b"STC\1\x1f\x1f\x09\x09"), "UnsupportedError"
    yield "endless-number", good[:6] + b"\x80" * 5, "DamagedError"
    yield "header-check", flipped(good, start - 1), "DamagedError"
    yield "zero-width", replace(small, width=0).pack(), "StreamError"
    yield "tile-size-33", replace(small, tile_size=33).pack(), "StreamError"
    yield "tile-size-16416", replace(small, tile_size=16416).pack(), "StreamError"
    yield "zero-dpi", replace(small, dpi=(0, 98)).pack(), "StreamError"
    yield "too-many-pixels", Header(2**35 - 1, 2**35 - 1, "cutset").pack(), "LimitError"
    yield "too-many-tiles", Header(32 * 16385, 1, "cutset", tile_size=32).pack(), "LimitError"
    yield "length-parity", flipped(good, start), "DamagedError"
    yield "endless-length", good[:start] + b"\x40" * 6, "DamagedError"
    yield "payload", flipped(good, start + 1), "DamagedError"
    yield "packet-check", flipped(good, len(good) - 1), "DamagedError"
    yield (
        "other-header",
        Header(91, 90, "halftone").pack() + stream(*LONG_PAYLOAD)[10:],
        "DamagedError",
    )
    yield "trailing-byte", good + b"\0", "DamagedError"
    yield "33-levels", of_payloads(small, [b""] * (MAX_LEVELS + 1)), "DamagedError"
    yield "cutset-blocks-of-3", replace(small, block_size=3).pack(), "StreamError"
    yield "halftone-lossy", Header(9, 9, "halftone", lossy=True).pack(), "StreamError"
    yield "halftone-cut-plan", of_payloads(Header(9, 9, "halftone"), [b"\3", b""]), "StreamError"
    for mode in PRESETS:
        header, (tile,) = take_apart(stream(mode, *SHAPES[mode]))
        payloads = [payload.data for payload in tile]
        yield f"{mode}-parameter", replace(header, parameter=1).pack(), "StreamError"
        yield f"{mode}-extra-level", of_payloads(header, [*payloads, b""]), "StreamError"
        if mode != "cutset":
            yield f"{mode}-missing-level", of_payloads(header, payloads[:-1]), "StreamError"


def checked(header):
    return header + crc_hqx(header, 0xFFFF).to_bytes(2)


def flipped(data, place):
    return data[:place] + bytes([data[place] ^ 1]) + data[place + 1 :]


def of_payloads(header, payloads):
    last = len(payloads) - 1
    return join_tiles(header, [[Payload(data, n == last) for n, data in enumerate(payloads)]])


def panels(decode, data, cut):
    """The whole stream smoothed and not, and then the cut one, from top to bottom."""
    ends = (len(data), cut)
    pictures = [decode(data[:end], smooth=smooth) for end in ends for smooth in (True, False)]
    return np.vstack([as_bytes(picture) for picture in pictures])


def main():
    index = {"accept": {}, "reject": {}}
    for verdict in index:
        shutil.rmtree(FOLDER / verdict, ignore_errors=True)
        (FOLDER / verdict).mkdir()
    for name, data in accepted():
        header = streamcodec.Decoder().feed(data)[0]
        cut = (3 * header_size(data) + 2 * len(data)) // 5 + 1
        index["accept"][name] = {"mode": header.mode, "preset": header.preset, "cut": cut}
        (FOLDER / "accept" / f"{name}.stc").write_bytes(data)
        expected = Image.fromarray(panels(streamcodec.decode, data, cut))
        expected = expected if header.mode == "gray" else expected.convert("1")
        expected.save(FOLDER / "accept" / f"{name}.png", optimize=True)
    for name, data, error in rejected():
        index["reject"][name] = error
        (FOLDER / "reject" / f"{name}.stc").write_bytes(data)
    (FOLDER / "index.json").write_text(json.dumps(index, indent=2) + "\n")


if __name__ == "__main__":
    main()
