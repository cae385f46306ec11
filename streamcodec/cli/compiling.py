"""`streamcodec compile`: fills the kernel cache, so that no later run waits."""

import argparse
from contextlib import ExitStack

from streamcodec.cli import arguments as shared
from streamcodec.cli.ahead import JOBS
from streamcodec.cli.messages import CommandError, log
from streamcodec.parallel import usable_cores
from streamcodec.startup.processes import compiling

_MOST_HELPERS = 3


def add_command(commands: shared.Commands) -> None:
    summary = "compile all kernels now, as for a container image"
    shared.new_command(commands, "compile", summary, run)


def run(arguments: argparse.Namespace) -> None:
    from streamcodec.jit.cache import cache_root

    if not (root := cache_root()):
        raise CommandError("no folder can keep the kernels; name a writable one in NUMBA_CACHE_DIR")
    names, helpers = list(JOBS), min(usable_cores() - 1, _MOST_HELPERS)
    with ExitStack() as stack:
        for helper in range(helpers):  # they work from the other end
            stack.enter_context(compiling(*names[::-1][helper::helpers]))
        for job in JOBS.values():
            job()
    log.info("all kernels are in %s", root)
