"""Compiling ahead: the command, and the process that helps."""

import sys

import pytest

from streamcodec.startup.processes import compiling

from .support import PATIENCE, ROOT, run_process

UNCOMPILED = """
import gc, importlib, pkgutil, streamcodec
from streamcodec.cli.main import main
from streamcodec.jit.cache import Kernel

assert main(["compile"]) == 0
for package in "modes", "sketch":
    path = importlib.import_module(f"streamcodec.{package}").__path__
    for module in pkgutil.walk_packages(path, f"streamcodec.{package}."):
        importlib.import_module(module.name)
kernels = [each for each in gc.get_objects() if type(each) is Kernel]
print(len(kernels) > 40, [each.__name__ for each in kernels if not each.signatures])
"""


def test_the_command_reaches_every_kernel():
    done = run_process("-c", UNCOMPILED, command=[sys.executable], cwd=ROOT, text=True)
    assert done.stdout == "True []\n", done.stderr
    assert "all kernels are in" in done.stderr


@pytest.mark.parametrize("is_helped", [False, True])
def test_a_first_run_says_that_it_compiles_unless_that_was_done(folder, monkeypatch, is_helped):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(folder / "cache"))
    if is_helped:
        with compiling("halftone") as process:
            assert process.wait(PATIENCE) == 0
    done = run_process("encode", "image.png", "--preset", "two-pass", "-o", "-", check=True)
    assert done.stderr.count(b"compiling kernels") == (not is_helped)
