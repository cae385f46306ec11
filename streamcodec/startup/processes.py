"""Processes that compile into one kernel cache. Each kernel is compiled by one of them."""

import os
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from streamcodec.parallel import usable_cores

_PATIENCE = 20  # seconds; the process that has the turn may have been stopped
_PAUSE = 0.05
_LOW_PRIORITY = 10


@contextmanager
def taking_turns(lock_file: Path | None) -> Iterator[None]:
    """Run a block while no other process runs it, where files can be locked."""
    with ExitStack() as stack:
        if lock_file and sys.platform != "win32":
            import fcntl

            deadline = time.monotonic() + _PATIENCE
            with suppress(OSError):
                file = stack.enter_context(lock_file.open("ab"))
                while time.monotonic() < deadline:
                    with suppress(BlockingIOError):
                        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                        break
                    time.sleep(_PAUSE)
        yield


@contextmanager
def compiling(*jobs: str, is_urgent: bool = True) -> Iterator[subprocess.Popen[bytes]]:
    """Run some of `ahead.JOBS` in another process, for as long as a block runs.

    It is silent: a failure shows when the kernel is needed.
    """
    line = [sys.executable, "-P", "-m", "streamcodec.cli.ahead", *jobs]
    null = subprocess.DEVNULL
    with subprocess.Popen(line, stdin=subprocess.PIPE, stdout=null, stderr=null) as process:
        try:
            if not is_urgent and sys.platform != "win32":
                with suppress(OSError):
                    os.setpriority(os.PRIO_PROCESS, process.pid, _LOW_PRIORITY)
            yield process
        finally:
            process.kill()


def start_helper(job: str) -> None:
    """Have an idle core compile what this process will need soon, if there may be one."""
    # The executable may also be a frozen program, or one that embeds Python.
    if usable_cores() < 2 or not Path(sys.executable or "").name.startswith("python"):
        return

    def wait() -> None:
        with suppress(OSError), compiling(job) as process:
            process.wait()

    threading.Thread(target=wait, daemon=True).start()
