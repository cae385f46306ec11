"""The JavaScript decoder as a Python object."""

import json
import os
import select
import shutil
import subprocess
from contextlib import contextmanager
from itertools import count
from pathlib import Path

import numpy as np
import pytest

from streamcodec import errors

WEB = Path(__file__).parents[2] / "client" / "web"
PATIENCE = 120  # seconds until a call counts as hung


def require(program):
    if not shutil.which(program):
        (pytest.fail if "CI" in os.environ else pytest.skip)(f"{program} is not installed")
    return program


@contextmanager
def node_process(module=WEB / "index.js", *flags):
    """Run Node with one of the decoder's entry points."""
    line = [require("node"), *flags, Path(__file__).with_name("bridge.mjs"), module.as_uri()]
    with subprocess.Popen(line, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        try:
            yield Node(process)
        finally:
            process.kill()


class Node:
    def __init__(self, process):
        self._process, self._ids = process, count()

    def call(self, name, *args, id=None):
        """Make a call in Node. A deliberate error is raised as Python's of the same name."""
        request = {"id": id, "name": name, "args": args}
        self._process.stdin.write(json.dumps(request, default=_pack).encode() + b"\n")
        self._process.stdin.flush()
        assert select.select([self._process.stdout], [], [], PATIENCE)[0], f"{name} hangs"
        reply = json.loads(self._process.stdout.readline(), object_hook=_unpack)
        assert "bug" not in reply, reply["bug"]
        if "message" in reply:
            assert "\n" not in reply["message"]
            error = getattr(errors, reply["name"])(reply["message"])
            error.intact_levels = reply.get("intactLevels")
            raise error
        return reply.get("result")

    def decoder(self, data=b"", **limits):
        decoder = Decoder(self, next(self._ids), limits)
        decoder.feed(data)
        return decoder

    def decode(self, data, **options):
        decoder = self.decoder(data)
        picture = decoder.image(**options)
        decoder.call("drop")
        return picture


class Decoder:
    """Getters are read with `call`, as in `decoder.call("header")`."""

    def __init__(self, node, id, limits):
        self._node, self._id = node, id
        self.call("new", limits)

    def call(self, name, *args):
        return self._node.call(name, *args, id=self._id)

    def feed(self, data):
        return self.call("feed", data)

    def image(self, **options):
        """Brightnesses, colours, or a label map's values, as Python has them; but True is 255."""
        result = self.call("image", options)
        if "rgba" in result and "labels" not in result:
            return channels_of(result, self.call("header")["channels"])
        if "labels" not in result:
            return rows_of(result)
        legend = self.call("header")["legend"]
        values = np.frombuffer(result["labels"], legend["dtype"][1:])
        channels = [legend["channels"]] * (legend["channels"] > 1)
        return as_bytes(values.reshape(result["height"], result["width"], *channels))


def rows_of(result, plane="data"):
    return np.frombuffer(result[plane], np.uint8).reshape(result["height"], result["width"])


def channels_of(result, channels):
    rgba = np.frombuffer(result["rgba"], np.uint8).reshape(result["height"], result["width"], 4)
    assert channels % 2 == 0 or (rgba[..., 3] == 255).all()
    assert channels > 2 or (rgba[..., :3] == rows_of(result)[..., None]).all()
    return rgba[..., {1: 0, 2: [0, 3], 3: [0, 1, 2], 4: [0, 1, 2, 3]}[channels]]


def as_bytes(picture):
    """A picture from Python, in the values that JavaScript gives."""
    return np.where(picture, 255, 0).astype(np.uint8) if picture.dtype == bool else picture


def _pack(data):
    return {"bytes": data.hex()}


def _unpack(value):
    return bytes.fromhex(value["bytes"]) if "bytes" in value else value
