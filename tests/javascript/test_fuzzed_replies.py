"""Mangled messages from a server: each client refuses them, or both read the same."""

import json
import subprocess

import numpy as np

from streamcodec import protocol
from streamcodec.protocol import ProtocolError

from .node import PATIENCE, WEB, require

REPLIES = [
    protocol.Start(1, "abc", 300, "colour is lost", 12),
    protocol.Size(200, 2**40),
    protocol.Data(1, b"STC\2"),
    protocol.Level(1, 2, 70_000),
    protocol.Head(1, "abc", b"STC", None, 12, "def", 20, 4000),
    protocol.Part(1, 300, 2, b"\0\xff"),
    protocol.Entries(1, "5 a.png\0" + "12 ä/b.tif\0"),
    protocol.Done(1, "complete"),
    protocol.Error(1, "busy", "later"),
]
READ_ALL = """
import { readFileSync } from "node:fs";
const { readReply } = await import(process.argv[1]);
const plain = (value) => (value instanceof Uint8Array ? [...value] : value);
for (const hex of JSON.parse(readFileSync(0))) {
  try {
    const reply = readReply(Uint8Array.from(Buffer.from(hex, "hex")).buffer);
    console.log(JSON.stringify(Object.values(reply).map(plain)));
  } catch (error) {
    if (error.name !== "ProtocolError") throw error;
    console.log("null");
  }
}
"""


def mangled(packed, rng):
    place, removed, inserted = rng.integers(len(packed)), rng.integers(3), rng.integers(3)
    return packed[:place] + rng.bytes(inserted) + packed[place + removed :]


def in_python(packed):
    try:
        reply = protocol.read_reply(packed)
        if isinstance(reply, protocol.Entries):
            reply.sizes()
    except ProtocolError:
        return None
    values = [list(each) if isinstance(each, bytes) else each for each in vars(reply).values()]
    return [type(reply).__name__.lower(), *values]


def test_javascript_reads_each_mangled_reply_that_python_does():
    """It may accept more, since it parses no byte after the last field that it knows."""
    rng = np.random.default_rng(0)
    messages = [mangled(protocol.pack(reply), rng) for reply in REPLIES for _ in range(500)]
    module = (WEB / "net/replies.js").as_uri()
    output = subprocess.check_output(
        [require("node"), "--input-type=module", "-e", READ_ALL, module],
        input=json.dumps([packed.hex() for packed in messages]).encode(),
        timeout=PATIENCE,
    )
    kinds = set()
    for packed, line in zip(messages, output.splitlines(), strict=True):
        if expected := in_python(packed):
            found = json.loads(line)
            assert found, packed
            assert [each or None for each in found] == [each or None for each in expected], packed
            kinds.add(expected[0])
    assert len(kinds) == len(REPLIES)
