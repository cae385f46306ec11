"""In a checkout, a kernel is compiled at its first use, and again when what it sees changes."""

import os
import subprocess
import sys

import numpy as np
import pytest

from streamcodec.kernels import routine
from streamcodec.kernels.compiler.fingerprint import fingerprint
from tests.product.support import ROOT

KERNEL = """
from streamcodec.kernels import kernel
from callee import answer

@kernel
def ask() -> int:
    return answer()
"""
CALLEE = """
from streamcodec.kernels import routine
from constants import ANSWER

@routine
def answer():
    return ANSWER
"""
ASK = "import sys, asking; print(asking.ask(), 'numba' in sys.modules)"


@pytest.fixture
def ask(tmp_path):
    """Calls a kernel in a new process. Its callee takes a constant from a third module."""
    for name, source in {"asking": KERNEL, "callee": CALLEE, "constants": "ANSWER = 1"}.items():
        (tmp_path / f"{name}.py").write_text(source)

    def run(code=ASK, cache=tmp_path / "cache"):
        variables = {"PYTHONPATH": str(ROOT), "STREAMCODEC_KERNEL_CACHE": str(cache)}
        line, environment = [sys.executable, "-B", "-c", code], os.environ | variables
        done = subprocess.run(line, cwd=tmp_path, env=environment, capture_output=True, text=True)
        return done.stdout.strip() or done.stderr.splitlines()[-1]

    return run


def test_a_kernel_is_kept_until_a_constant_from_another_module_changes(ask, tmp_path):
    assert ask() == "1 True"
    (tmp_path / "callee.py").write_text(f"# A comment changes nothing.\n{CALLEE}")
    assert ask() == "1 False"
    (tmp_path / "constants.py").write_text("ANSWER = 2")
    assert ask() == "2 True"


def test_what_a_checkout_lacks_is_named(ask, tmp_path):
    assert "install streamcodec[compile]" in ask(f"import sys; sys.modules['numba'] = None; {ASK}")
    assert "STREAMCODEC_KERNEL_CACHE" in ask(cache=tmp_path / "asking.py/cache")


DEFINITIONS = """
from types import ModuleType
from typing import Annotated, NamedTuple
from streamcodec.kernels.vectors import fixed_gather

other = ModuleType("other")
other.LIMIT = 10
TABLE = np.zeros(5000)
TABLE[2500] = 11
PAIRS = (1, (2, 12))
gather = fixed_gather([[0, 13]], 16)

@routine
def callee(x, step=14):
    return x + step * 15

class Record:
    field: Annotated[np.ndarray, np.int8, 16]

class State(NamedTuple):
    a17: int

class Model(State):
    method = staticmethod(routine(lambda: 18))

@routine
def caller():
    return callee(other.LIMIT), TABLE, PAIRS, gather, Record, Model
"""


@pytest.mark.parametrize("number", range(10, 19))
def test_the_digest_notices_every_kind_of_value(number):
    def digest(source):
        exec(source, names := {"np": np, "routine": routine})
        return fingerprint(names["caller"])

    assert digest(DEFINITIONS) == digest(f"\n\n{DEFINITIONS}")
    assert digest(DEFINITIONS) != digest(DEFINITIONS.replace(str(number), "99"))
