"""Makes a fork wait for what other threads are loading or compiling.

A child has only the thread that forked. A lock that another one held stays taken in it for ever,
and a first call holds several: numba's while it compiles, and Python's on each module it imports.
"""

import _imp
import logging  # noqa: F401, so that its lock, which a compiling thread needs, is taken after ours
import os
import sys
import threading
import time
import traceback
from contextlib import AbstractContextManager, ExitStack
from types import FrameType
from typing import Any

_PATIENCE = 60  # seconds; an import may itself be waiting for the thread that forks
_PAUSE = 0.01

_locks: list[AbstractContextManager[Any]] = []
_held = threading.local()


def guard_forks() -> None:
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(before=_before, after_in_parent=_after, after_in_child=_after)


def hold_during_fork(lock: AbstractContextManager[Any]) -> None:
    """Have every fork take a lock first, and free it in both processes afterwards."""
    _locks.append(lock)


def _before() -> None:
    deadline = time.monotonic() + _PATIENCE
    while True:
        with ExitStack() as stack:
            for lock in (locks := list(_locks)):
                stack.enter_context(lock)
            _imp.acquire_lock()  # no import can begin now
            stack.callback(_imp.release_lock)
            if (locks == _locks and not _others_import()) or time.monotonic() > deadline:
                _held.stack = stack.pop_all()
                return
        time.sleep(_PAUSE)


def _after() -> None:
    if stack := vars(_held).pop("stack", None):
        stack.close()


def _others_import() -> bool:
    """Whether another thread is in an import that this package began."""
    frames = sys._current_frames()
    del frames[threading.get_ident()]
    return any(map(_is_importing, frames.values()))


def _is_importing(innermost: FrameType) -> bool:
    in_import = False
    for frame, _ in traceback.walk_stack(innermost):
        in_import |= frame.f_code.co_filename == "<frozen importlib._bootstrap>"
        if in_import and str(frame.f_globals.get("__name__")).startswith("streamcodec."):
            return True
    return False
