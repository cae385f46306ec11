"""The processes behind a folder job, on a job that needs no pixels."""

import os
import threading

import pytest

from streamcodec.cli import workers
from streamcodec.errors import StreamcodecError


class Counting:
    """A file is its number of tasks, and a task says what to do."""

    def inspect(self, file):
        if file < 0:
            raise StreamcodecError("a bad file")
        return file

    def work(self, task):
        if task == "die":
            os._exit(3)
        if task == "hang":
            threading.Event().wait()
        return task, os.getpid()


@pytest.fixture(autouse=True)
def at_once(monkeypatch):
    monkeypatch.setattr(workers, "SECONDS_ALONE", 0)


def outcomes(files, plan):
    """The values of each file, or else its error."""
    with workers.running(Counting(), files, plan, 2) as results:
        for _, tasks in results:
            try:
                yield [value for _, (value, _) in tasks]
            except StreamcodecError as error:
                yield str(error)


def test_an_error_or_a_crash_costs_only_its_own_file():
    def plan(file, count):
        return [*range(count - 9), "die" if file == 200 else None, *range(8)]

    first, bad, crashed, last = outcomes([150, -1, 200, 10], plan)
    assert (first, bad, last) == (plan(0, 150), "a bad file", plan(0, 10))
    assert "died with status 3" in crashed


def test_workers_stay_a_bounded_way_ahead():
    planned = []
    found = outcomes([1] * 3000, lambda file, count: planned.append(file) or [0])
    assert max(len(planned) - done for done, _ in enumerate(found)) < 100


def test_an_interruption_ends_the_workers_at_once():
    plan = {1: [0, 0], 2: ["hang"] * 4}.get
    with pytest.raises(KeyboardInterrupt), workers.running(Counting(), [1, 2], plan, 2) as results:
        processes = {process for _, (_, process) in next(results)[1]}
        raise KeyboardInterrupt
    assert processes and os.getpid() not in processes
    for process in processes:
        with pytest.raises(ProcessLookupError):
            os.kill(process, 0)
