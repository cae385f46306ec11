"""Compilation: other processors, read-only installs, and edits that the cache must notice."""

import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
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
FIRST_CALL = """
def call():
    import streamcodec.probe.slow
    from streamcodec.probe.asking import ask
    return ask()
"""
FORK = """
import os, signal, threading, time
from numba.core import event
from streamcodec.probe.first import call

under_way = threading.Event()

def dawdle(moment):
    if moment == "{moment}" and not under_way.is_set():
        under_way.set()
        time.sleep(0.3)

class Compiling(event.Listener):
    on_start = on_end = lambda *_: dawdle("compile")

event.register("numba:compile", Compiling())
threading.Thread(target=call).start()
under_way.wait()
if not (child := os.fork()):
    signal.alarm(60)
    os._exit(call() - 1)
print(os.waitpid(child, 0)[1])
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


def test_an_edit_is_noticed_in_a_mode_that_a_kernel_calls_through_another(install, tmp_path):
    cache = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    (install / "entropy" / "callee.py").write_text("from streamcodec.far.callee import answer")
    (install / "far").mkdir()
    for answer in "12":
        (install / "far" / "callee.py").write_text(CALLEE.format(answer))
        assert python(ASK, install.parent, **cache)[-1] == answer


def test_two_processors_share_no_cache_folder(install, tmp_path):
    for processor in {}, {"NUMBA_CPU_NAME": "generic"}:
        python(ASK, install.parent, NUMBA_CACHE_DIR=str(tmp_path / "cache"), **processor)
    assert len({path.parent for path in (tmp_path / "cache").rglob("*.nbc")}) == 2


def test_code_that_a_race_has_filed_under_other_types_is_not_run(install, tmp_path):
    (install / "probe" / "asking.py").write_text(KERNEL.replace("ask()", "ask(x)")[:-1] + " + x")
    code = "from streamcodec.probe.asking import ask; print(ask(0.5), ask(1))"
    assert python(code, install.parent, NUMBA_CACHE_DIR=str(tmp_path)) == ["1.5 2"]
    first, second = sorted(tmp_path.rglob("*.nbc"))
    shutil.copy(second, first)
    assert python(code, install.parent, NUMBA_CACHE_DIR=str(tmp_path)) == ["1.5 2"]


def test_processes_that_start_together_compile_a_kernel_once(install, tmp_path):
    cache = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    with ThreadPoolExecutor() as pool:
        outputs = list(pool.map(lambda _: python(ASK, install.parent, **cache), range(3)))
    assert sorted(outputs)[:2] == [["1"], ["1"]]


@pytest.mark.parametrize("cores", [1, 2])
def test_a_page_s_first_kernel_has_an_idle_core_compile_cutset_mode(install, tmp_path, cores):
    (install / "text" / "finding" / "asking.py").write_text(KERNEL)
    (install / "ahead.py").write_text("import sys; open('job', 'w').write(sys.argv[1])")
    code = f"""
import threading, streamcodec.startup.processes
streamcodec.startup.processes.usable_cores = lambda: {cores}
from streamcodec.modes.text.analysis.asking import ask
ask()
for thread in set(threading.enumerate()) - {{threading.current_thread()}}:
    thread.join()
"""
    python(code, install.parent, NUMBA_CACHE_DIR=str(tmp_path / "cache"))
    assert [job.read_text() for job in install.parent.glob("job")] == ["cutset"] * (cores - 1)


def test_a_cache_that_cannot_be_written_is_still_read(install, tmp_path):
    """As in a container whose files are read-only. No mode of a file would stop root."""
    read_only = """
import sys

def refuse(event, arguments):
    if event == "tempfile.mkstemp" or (event == "open" and arguments[2] & 3):
        raise PermissionError(arguments[0])

sys.addaudithook(refuse)
"""
    cache = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    assert len(python(read_only + ASK, install.parent, **cache)) == 2
    assert len(python(ASK, install.parent, **cache)) == 2
    assert python(read_only + ASK, install.parent, **cache) == ["1"]


def test_numba_without_its_compiler_is_named_as_the_cause():
    code = """
import streamcodec
try:
    streamcodec.encode([[0, 1]])
except streamcodec.StreamcodecError as error:
    print(error)
"""
    assert "NUMBA_DISABLE_JIT is set" in python(code, PACKAGE.parent, NUMBA_DISABLE_JIT="1")[0]


@pytest.mark.parametrize("moment", ["import", "compile"])
def test_a_child_forked_during_another_threads_first_call_can_make_its_own(
    install, tmp_path, moment
):
    (install / "probe" / "first.py").write_text(FIRST_CALL)
    (install / "probe" / "slow.py").write_text("from __main__ import dawdle\ndawdle('import')\n")
    code = FORK.format(moment=moment)
    assert python(code, install.parent, NUMBA_CACHE_DIR=str(tmp_path / "cache")) == ["0"]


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
