"""`streamcodec truncate`: a smaller stream from the start of a larger one."""

import argparse

import streamcodec
from streamcodec.cli import arguments as shared
from streamcodec.cli.files import Outputs, read_input
from streamcodec.cli.messages import CommandError, about, log, summarize


def add_command(commands: shared.Commands) -> None:
    parser = shared.new_command(commands, "truncate", "cut a stream short without re-encoding", run)
    parser.add_argument("input", metavar="IN", help="a stream, or - for stdin")
    shared.add_output(parser, "the shorter stream, or - for stdout", required=True)
    parser.add_argument("--level", type=shared.count, metavar="K", help="keep levels 0 to K")
    parser.add_argument(
        "--bytes", "--max-bytes", type=shared.count, metavar="N", help="keep at most N bytes"
    )
    shared.add_limits(parser)


def run(arguments: argparse.Namespace) -> None:
    if arguments.level is None and arguments.bytes is None:
        raise CommandError("say where to cut, with --level K or --bytes N")
    (output,) = Outputs([arguments.input], arguments.force).claim(arguments.output)
    limits = shared.limits(arguments)
    with about(arguments.input):
        data = read_input(arguments.input)
        kept = streamcodec.truncate(data, arguments.level, arguments.bytes, limits=limits)
    output.write(kept)
    log.info("%s: %s", output, summarize(streamcodec.info(kept, limits=limits)))
