"""Streams in scan mode that each break one rule, under checks that are right."""

from dataclasses import replace
from functools import cache

import streamcodec
from streamcodec.modes.scan.segments import join_segments
from tests.javascript.streams import take_apart
from tests.vectors.tampering import of_payloads

from .pages import page


@cache
def refusals():
    """By name: the stream, and what its error says."""
    header, (levels,) = take_apart(streamcodec.encode(page(30, 40, 1), "scan", preset="reading"))
    sound = [level.data for level in levels]
    master = replace(header, preset="default", lossy=False)

    def with_level(level, data):
        return of_payloads(header, [*sound[:level], data, *sound[level + 1 :]])

    return {
        "exact-copy": (of_payloads(replace(header, lossy=False), sound), "reading copy"),
        "bounded-copy": (of_payloads(replace(header, parameter=2), sound), "reading copy"),
        "short-header": (with_level(0, sound[0][:6]), "ends within its header"),
        "mask-levels": (with_level(0, b"\x09" + sound[0][1:]), "a mask of 9 levels"),
        "reduction": (with_level(0, b"\1\1" + sound[0][2:]), "impossible reduction 1"),
        "long-segment": (with_level(3, b"\x7f" + bytes(9)), "before its last segment"),
        "endless-length": (with_level(3, b"\x80" * 9), "has no end"),
        "blend": (with_level(1, join_segments([b"", bytes(103), b""])), "104 weights"),
        "mask": (with_level(1, join_segments([b"", bytes(104), b"\0"])), "ends within its header"),
        "early-end": (of_payloads(header, sound[:4]), "ends with level 3"),
        "no-difference": (of_payloads(master, sound), "ends with level 4"),
        "late-level": (of_payloads(header, [*sound, b""]), "has a level 5"),
    }
