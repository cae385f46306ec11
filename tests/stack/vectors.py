"""The vectors of groups of slices, for `python -m tests.vectors.write stack`."""

from dataclasses import replace

from tests.javascript.streams import take_apart
from tests.vectors.tampering import of_payloads

from .support import KINDS, shown

SIZE = 30, 44


def accepted():
    for kind in KINDS:
        yield f"stack-{kind}", shown(kind, -1, *((30, 70) if kind == "tiles" else SIZE))
    for index in 0, 4:
        yield f"stack-slice-{index}", shown("classes", index, *SIZE)
    yield "stack-large", shown("classes", -1)


def rejected():
    header, (levels,) = take_apart(shown("classes", 0, *SIZE))
    payloads = [level.data for level in levels]
    for name, parameter in {"no-slices": 0, "no-such-slice": 256 * 9 + 9}.items():
        data = of_payloads(replace(header, parameter=parameter), payloads)
        yield f"stack-{name}", data, "StreamError"
    yield "stack-early-end", of_payloads(header, payloads[:1]), "StreamError"
