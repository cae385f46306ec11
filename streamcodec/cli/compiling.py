"""`streamcodec compile`: builds all kernels of a checkout. An installed wheel has them already."""

import argparse

from streamcodec.cli import arguments as shared
from streamcodec.cli.messages import log


def add_command(commands: shared.Commands) -> None:
    summary = "in a checkout, compile all kernels now; an installed copy needs nothing"
    shared.new_command(commands, "compile", summary, run)


def run(arguments: argparse.Namespace) -> None:
    from streamcodec.kernels.compiler.build import build_all
    from streamcodec.kernels.functions import NATIVE
    from streamcodec.kernels.targets import host_target

    if not NATIVE.is_dir():
        build_all([host_target()])
    log.info("all kernels are compiled")
