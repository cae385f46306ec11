"""Finds the subcommand, runs it, and turns every expected failure into one line."""

import argparse
import gc
import os
import sys
from collections.abc import Sequence
from typing import Any, NoReturn

from streamcodec.cli import (
    compare,
    compiling,
    decode,
    embed,
    encode,
    info,
    messages,
    text,
    truncate,
    verify,
)
from streamcodec.cli.arguments import AddCommand
from streamcodec.errors import StreamcodecError

ENTRY_POINT_GROUP = "streamcodec.commands"
_BUILT_IN: dict[str, AddCommand] = {
    "encode": encode.add_command,
    "decode": decode.add_command,
    "verify": verify.add_command,
    "info": info.add_command,
    "text": text.add_command,
    "truncate": truncate.add_command,
    "compare": compare.add_command,
    "embed": embed.add_command,
    "compile": compiling.add_command,
}
_INTERRUPTED, _BROKEN_PIPE = 130, 141  # as a shell reports those signals


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see {self.prog} --help)\n")


class _ShowVersion(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        from importlib.metadata import version

        print("streamcodec", version("streamcodec"))
        parser.exit()


def program() -> NoReturn:
    """Run the command as the whole of a process."""
    status = main()
    gc.freeze()  # or Python searches every module for garbage as it exits
    sys.exit(status)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    argv = sys.argv[1:] if argv is None else argv
    arguments = _parser(argv[0] if argv else None).parse_args(argv or ["--help"])
    try:
        with messages.reporting(arguments.quiet):
            status: int | None = arguments.run(arguments)
            sys.stdout.flush()
            return status or 0
    except BrokenPipeError:
        _discard_stdout()
        return _BROKEN_PIPE
    except (StreamcodecError, OSError, MemoryError) as error:
        messages.show(f"streamcodec: {messages.explain(error)}")
        try:
            sys.stdout.flush()
        except OSError:
            _discard_stdout()
        return 1
    except KeyboardInterrupt:
        return _INTERRUPTED


def _discard_stdout() -> None:
    """Or Python would fail once more, when it flushes at exit."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _parser(command: str | None) -> argparse.ArgumentParser:
    parser = _Parser(
        prog="streamcodec",
        description="A progressive image codec: any start of a stream is a preview of the whole "
        "picture, and all of it is exact.",
    )
    parser.add_argument("--version", action=_ShowVersion, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for add_command in _BUILT_IN.values():
        add_command(commands)
    if command not in _BUILT_IN:  # finding the others takes longer than a small decode
        from importlib.metadata import entry_points

        for entry_point in entry_points(group=ENTRY_POINT_GROUP):
            entry_point.load()(commands)
    return parser
