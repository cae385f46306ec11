"""Runs a job over many files and pages on all cores, and hands back the results in order.

The workers are processes. Threads would take turns on small images, where Python's share of the
time is large, and at PDFium; and libtiff's complaints could not be traced to their file. Workers
only read and compute. The command's own process writes every file and shows every message.
"""

import os
import pickle
import subprocess
import sys
import threading
import time
import traceback
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from itertools import chain, islice
from typing import Any, NamedTuple, Protocol, TypeAlias, TypeVar

from streamcodec.cli.messages import Message, log, reporting
from streamcodec.errors import StreamcodecError

File = TypeVar("File")
Task = TypeVar("Task")
Found = TypeVar("Found")
Result = TypeVar("Result")
Tag = TypeVar("Tag")
_File = TypeVar("_File", contravariant=True)
_Task = TypeVar("_Task", contravariant=True)
_Found = TypeVar("_Found", covariant=True)
_Result = TypeVar("_Result", covariant=True)

_Call: TypeAlias = tuple[str, Any]  # the name of a job's method, and its argument

SECONDS_ALONE = 0.5  # a shorter job is over before a worker would have started
_BATCH_SECONDS, _LARGEST_BATCH = 0.03, 16  # small images travel to a worker several at a time
_BATCHES_AHEAD = 3  # for each worker; this bounds the results that wait for their turn
_BOOT = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"


class Job(Protocol[_File, _Found, _Task, _Result]):
    """The part of a command that may run in any process. Each process has its own copy."""

    def inspect(self, file: _File, /) -> _Found:
        """Learn enough of a file to divide it into tasks, such as its number of pages."""

    def work(self, task: _Task, /) -> _Result:
        """Do one task, usually a page."""


@contextmanager
def running(
    job: Job[File, Found, Task, Result],
    files: Iterable[File],
    plan: Callable[[File, Found], Sequence[Task]],
    workers: int,
) -> Iterator[Iterator[tuple[File, Iterator[tuple[Task, Result]]]]]:
    """Give each file with an iterator over its tasks and their results.

    `plan` runs in this process, and returns at least one task. An error in any step is raised by
    that file's iterator. When the caller turns to the next file, any tasks left are dropped.
    """
    pool = _Pool(job, workers)

    def calls() -> Iterator[tuple[tuple[_Progress, Any], _Call | Exception]]:
        for file, found in pool.map((file, ("inspect", file)) for file in files):
            try:
                tasks = plan(file, found())
            except Exception as error:
                yield (_Progress(file, 1), None), error
                continue
            progress = _Progress(file, len(tasks))
            for task in tasks:
                if not progress.is_over:
                    yield (progress, task), ("work", task)

    def by_file() -> Iterator[tuple[File, Iterator[tuple[Task, Result]]]]:
        for first in (outcomes := pool.map(calls())):
            if not (progress := first[0][0]).is_over:
                own = chain([first], islice(outcomes, progress.tasks - 1))
                yield progress.file, ((task, result()) for (_, task), result in own)
                progress.is_over = True

    try:
        yield by_file()
    finally:
        pool.close()


@dataclass
class _Progress:
    file: Any
    tasks: int
    is_over: bool = False


class _Outcome(NamedTuple):
    """What became of a call in a worker."""

    messages: Sequence[Message] = ()
    value: Any = None
    error: Exception | None = None

    def result(self) -> Any:
        """Log, and then return or raise, as if the call were made here and now."""
        for level, text in self.messages:
            log.log(level, "%s", text)
        if self.error:
            raise self.error
        return self.value


class _Pool:
    """Worker processes, which start when they are first needed. A thread waits on each."""

    def __init__(self, job: Any, size: int) -> None:
        self._job, self._fresh_job, self._size = job, pickle.dumps(job), size
        self._alone_until = time.monotonic() + SECONDS_ALONE
        self._threads, self._own = ThreadPoolExecutor(size), threading.local()
        self._lock, self._is_closed = threading.Lock(), False
        self._processes: list[subprocess.Popen[bytes]] = []

    def map(
        self, calls: Iterator[tuple[Tag, _Call | Exception]]
    ) -> Iterator[tuple[Tag, Callable[[], Any]]]:
        """Yield each tag with a function that gives the result of its call."""
        while self._size == 1 or time.monotonic() < self._alone_until:
            if not (first := next(calls, None)):
                return
            yield first[0], partial(_perform, self._job, first[1])
        if len(start := list(islice(calls, 2))) == 1:  # nothing would run beside it
            yield start[0][0], partial(_perform, self._job, start[0][1])
        else:
            yield from self._map_in_workers(chain(start, calls))

    def close(self) -> None:
        """End the workers at once. They have no files to leave half written."""
        with self._lock:
            self._is_closed = True
            for process in self._processes:
                process.kill()
        self._threads.shutdown(cancel_futures=True)
        for process in self._processes:
            with suppress(BrokenPipeError), process:  # closes its pipes, and waits for it
                pass

    def _map_in_workers(
        self, calls: Iterator[tuple[Tag, _Call | Exception]]
    ) -> Iterator[tuple[Tag, Callable[[], Any]]]:
        pending: deque[tuple[Sequence[Tag], Future[tuple[list[_Outcome], float]]]] = deque()
        size = 1
        while True:
            while len(pending) < _BATCHES_AHEAD * self._size and (batch := [*islice(calls, size)]):
                tags, bodies = zip(*batch, strict=True)
                pending.append((tags, self._threads.submit(self._run, bodies)))
            if not pending:
                return
            waiting, future = pending.popleft()
            outcomes, seconds = future.result()
            fitting = int(_BATCH_SECONDS * len(outcomes) / max(seconds, 1e-6))
            size = max(min(fitting, 2 * size, _LARGEST_BATCH), 1)
            yield from zip(waiting, (outcome.result for outcome in outcomes), strict=True)

    def _run(self, calls: Sequence[_Call | Exception]) -> tuple[list[_Outcome], float]:
        """Have this thread's worker make some calls. If it dies, find the call that kills it."""
        greeting = b""
        if not (process := getattr(self._own, "process", None)):
            process = self._own.process = self._start_worker()
            greeting = self._fresh_job
        assert process.stdin and process.stdout
        start = time.monotonic()
        try:
            process.stdin.write(greeting + pickle.dumps(calls))
            process.stdin.flush()
            return pickle.load(process.stdout), time.monotonic() - start
        except (OSError, EOFError, pickle.UnpicklingError):
            process.kill()
            status, self._own.process = process.wait(), None
        if len(calls) > 1:
            return [self._run([call])[0][0] for call in calls], _BATCH_SECONDS * len(calls)
        error = StreamcodecError(
            f"the process that worked on it died with status {status}; "
            "if memory ran out, try again with --threads 1"
        )
        return [_Outcome(error=error)], _BATCH_SECONDS

    def _start_worker(self) -> subprocess.Popen[bytes]:
        with self._lock:
            if self._is_closed:
                raise CancelledError
            process = subprocess.Popen(
                [sys.executable, "-c", _BOOT, *sys.path],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                process_group=0,  # Ctrl-C is for the command, which then ends its workers
            )
            self._processes.append(process)
            return process


def _perform(job: Any, call: _Call | Exception) -> Any:
    if isinstance(call, Exception):
        raise call
    method, argument = call
    return getattr(job, method)(argument)


def serve() -> None:
    """Be a worker: answer each batch of calls on stdin, until the command closes it."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    for descriptor in 0, 1:  # so that no library reads or prints into the conversation
        os.dup2(os.open(os.devnull, os.O_RDWR), descriptor)
    job = pickle.load(requests)
    while requests.peek(1):
        pickle.dump([_recorded(job, call) for call in pickle.load(requests)], replies)
        replies.flush()


def _recorded(job: Any, call: _Call | Exception) -> _Outcome:
    messages: list[Message] = []
    try:
        with reporting(quiet=False, into=messages):
            return _Outcome(messages, _perform(job, call))
    except Exception as error:
        error.add_note(f"In a worker: {traceback.format_exc()}")
        return _Outcome(messages, error=error)
