import re

import msgpack
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from streamcodec import protocol
from streamcodec.protocol import ProtocolError, pack, read_reply, read_request

from .support import ROOT


@pytest.mark.parametrize(
    ("message", "read"),
    [
        (protocol.Get(1), read_request),
        (protocol.Get(2, "ä/b.png", 3, 2**40, 9600, 17, "abc"), read_request),
        (protocol.List(0), read_request),
        (protocol.Cancel(7), read_request),
        (protocol.Start(1, "abc", 0), read_reply),
        (protocol.Size(1, 300), read_reply),
        (protocol.Data(1, b"\0\xff"), read_reply),
        (protocol.Level(1, 0, 40), read_reply),
        (protocol.Entry(1, "a.png", 5), read_reply),
        (protocol.Done(1, "complete"), read_reply),
        (protocol.Error(1, "busy", "later"), read_reply),
    ],
)
def test_a_message_survives_the_wire(message, read):
    assert read(pack(message)) == message


def test_the_bytes_are_those_of_the_documented_example():
    document = (ROOT / "docs/spec/protocol.md").read_text()
    request, reply = map(bytes.fromhex, re.findall(r"^[CS] +((?:\w\w )+)", document, re.M))
    assert pack(protocol.Get(1, None, 2)) == request
    assert read_reply(reply) == protocol.Data(1, b"STC")


def test_fields_of_a_later_release_are_ignored():
    assert read_request(msgpack.packb(["cancel", 4, {"new": 1}])) == protocol.Cancel(4)


@pytest.mark.parametrize(
    "value",
    [
        [],
        {"get": 1},
        [["get"], 1],
        ["data", 1, b"a reply, not a request"],
        ["get"],
        ["get", True],
        ["get", -1],
        ["get", 2**53],
        ["get", 1.0],
        ["get", 1, b"a.png"],
        ["get", 1, None, "2"],
    ],
)
def test_a_wrong_request_is_refused(value):
    with pytest.raises(ProtocolError):
        read_request(msgpack.packb(value))


@pytest.mark.parametrize(
    "packed",
    ["text", b"", b"\xc1", b"\x92\xa4list\x01\x00", b"\xdd\xff\xff\xff\xff", b"\x91" * 5000],
    ids=["text", "empty", "reserved byte", "trailing byte", "huge array", "deep nesting"],
)
def test_bad_msgpack_is_refused(packed):
    with pytest.raises(ProtocolError):
        read_request(packed)


@settings(derandomize=True, database=None, deadline=None, max_examples=400)
@given(st.integers(0, 25), st.integers(0, 3), st.binary(max_size=6))
def test_a_mangled_request_is_refused_or_valid(place, removed, inserted):
    packed = pack(protocol.Get(1, "a.png", 2, 300, 9600, 17, "abc"))
    try:
        request = read_request(packed[:place] + inserted + packed[place + removed :])
    except ProtocolError:
        return
    assert read_request(pack(request)) == request
