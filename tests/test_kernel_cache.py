"""Compilation: other processors, read-only installs, and edits that the cache must notice."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import streamcodec
from tests.cutset.pictures import drawing

PACKAGE = Path(streamcodec.__file__).parent
CALLEE = "from streamcodec.jit import routine\n\n@routine\ndef answer():\n    return {}\n"
KERNEL = """
from streamcodec.entropy.callee import answer
from streamcodec.jit import kernel

@kernel
def ask():
    return answer()
"""
ASK = """
import logging
logging.basicConfig(level="INFO", format="%(message)s", stream=__import__("sys").stdout)
from streamcodec.probe.asking import ask
print(ask())
"""


def python(code, folder, **variables):
    environment = (
        os.environ | {"PYTHONPATH": str(folder), "PYTHONDONTWRITEBYTECODE": "1"} | variables
    )
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.splitlines()


@pytest.fixture
def install(tmp_path):
    """A copy of the package with one more kernel, whose callee lives in another folder."""
    package = shutil.copytree(PACKAGE, tmp_path / "site" / "streamcodec")
    (package / "entropy" / "callee.py").write_text(CALLEE.format(1))
    (package / "probe").mkdir()
    (package / "probe" / "asking.py").write_text(KERNEL)
    return package


def test_the_cache_is_used_and_notices_an_edit_to_a_callee(install, tmp_path):
    before = sorted(install.rglob("*"))
    cache = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    notice, answer = python(ASK, install.parent, **cache)
    assert (notice.split()[0], answer) == ("compiling", "1")
    assert python(ASK, install.parent, **cache) == ["1"]
    (install / "entropy" / "callee.py").write_text(CALLEE.format(2))
    assert python(ASK, install.parent, **cache) == [notice, "2"]
    for entry in (tmp_path / "cache").rglob("*.nbc"):
        entry.write_bytes(entry.read_bytes()[:100])
    assert python(ASK, install.parent, **cache) == [notice, "2"]
    assert sorted(install.rglob("*")) == before  # so the install may be read-only


def test_kernels_run_where_no_cache_can_be_written(install, tmp_path):
    (blocked := tmp_path / "a file").touch()
    (tmp_path / f"streamcodec-{os.getuid()}").touch()
    variables = {"NUMBA_CACHE_DIR": str(blocked), "XDG_CACHE_HOME": str(blocked)}
    assert python(ASK, install.parent, TMPDIR=str(tmp_path), **variables)[-1] == "1"
    assert not list(tmp_path.rglob("*.nbc"))


def test_a_generic_processor_writes_and_draws_the_same(tmp_path):
    code = """
import streamcodec
from tests.cutset.pictures import drawing
data = streamcodec.encode(drawing(150, 170), mode="cutset")
print(data.hex(), streamcodec.decode(data[: len(data) // 2]).tobytes().hex(), sep="\\n")
"""
    stream, preview = map(bytes.fromhex, python(code, PACKAGE.parent, NUMBA_CPU_NAME="generic"))
    data = streamcodec.encode(drawing(150, 170), mode="cutset")
    assert stream == data
    assert np.array_equal(
        np.frombuffer(preview, bool), streamcodec.decode(data[: len(data) // 2]).ravel()
    )
