import os
import subprocess
import sys
from pathlib import Path

import pytest

from streamcodec import Header

ROOT = Path(__file__).parents[2]


def python(*arguments, **variables):
    environment = os.environ | variables
    return subprocess.run(
        [sys.executable, *arguments],
        cwd=ROOT,
        env=environment,
        capture_output=True,
        text=True,
        timeout=300,
    )


@pytest.mark.slow
def test_damaged_payloads_stay_in_bounds_and_decode_alike_in_any_chunks():
    done = python("-m", "tests.cutset.fuzz", "400", NUMBA_BOUNDSCHECK="1")
    assert done.stdout.endswith("400 rounds done\n"), done.stdout[-20:] + done.stderr


def test_a_huge_claim_is_refused_under_a_cap_on_memory_and_time():
    code = f"""
import resource, streamcodec
resource.setrlimit(resource.RLIMIT_AS, (1 << 29, 1 << 29))
resource.setrlimit(resource.RLIMIT_CPU, (10, 10))
try:
    streamcodec.decode({Header(1 << 34, 1 << 34, "cutset").pack()!r})
except streamcodec.LimitError as error:
    print(error)
"""
    assert "over the limit" in python("-c", code, OPENBLAS_NUM_THREADS="1").stdout
