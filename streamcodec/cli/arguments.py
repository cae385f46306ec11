"""The arguments that several subcommands share."""

import argparse
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypeAlias

from streamcodec.cli.files import is_pipe
from streamcodec.container.limits import DEFAULT_LIMITS, Limits
from streamcodec.errors import OptionError
from streamcodec.images import binarize, writing
from streamcodec.options import check_count
from streamcodec.parallel import usable_cores

Commands: TypeAlias = "argparse._SubParsersAction[Any]"
AddCommand: TypeAlias = Callable[[Commands], None]
Run: TypeAlias = Callable[[argparse.Namespace], int | None]

_LIMITS = {"default": DEFAULT_LIMITS, "strict": Limits.strict()}
_EXCESSES = {
    "max_pixels": "an image of more pixels",
    "max_tiles": "an image of more tiles",
    "max_pages": "a book of more pages",
    "max_work": "a stream that asks for more work for each byte",
    "max_seconds": "a stream that may take more seconds to decode for each 10 KB",
}
_MULTIPLES = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9}


def new_command(commands: Commands, name: str, summary: str, run: Run) -> argparse.ArgumentParser:
    """Add a subcommand. `run` gets the parsed arguments, and may return an exit status."""
    description = f"{summary[0].upper()}{summary[1:]}."
    parser: argparse.ArgumentParser = commands.add_parser(
        name, help=summary, description=description
    )
    parser.set_defaults(run=run)
    parser.add_argument("-q", "--quiet", action="store_true", help="show only warnings and errors")
    return parser


def add_output(parser: argparse.ArgumentParser, meaning: str, required: bool = False) -> None:
    parser.add_argument("-o", "--output", metavar="OUT", required=required, help=meaning)
    parser.add_argument("-f", "--force", action="store_true", help="replace existing files")


def add_format(parser: argparse.ArgumentParser, *more_choices: str) -> None:
    choices = (*writing.FORMATS, *more_choices)
    parser.add_argument(
        "--format",
        choices=choices,
        metavar="FORMAT",
        help=f"{', '.join(choices)} (default: the suffix of OUT, or png for a pipe)",
    )


def add_page(parser: argparse.ArgumentParser, meaning: str) -> None:
    parser.add_argument("--page", type=positive, metavar="N", help=meaning)


def add_region(parser: argparse.ArgumentParser, meaning: str) -> None:
    parser.add_argument("--region", type=_region, metavar="X,Y,W,H", help=meaning)


def add_smoothing(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--no-smooth", dest="smooth", action="store_false", help="do not smooth previews"
    )


def add_threads(parser: "argparse._ActionsContainer") -> None:
    parser.add_argument(
        "--threads",
        type=int,
        metavar="N",
        help="tiles, pages or files at once (default: one a core)",
    )


def workers(arguments: argparse.Namespace, *inputs: str) -> int:
    """How many processes may work on these inputs, by the flag of `add_threads`."""
    check_count("threads", arguments.threads, least=1)
    return 1 if any(map(is_pipe, inputs)) else arguments.threads or usable_cores()


def add_keep_order(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--keep-order",
        action="store_true",
        help="take a book's files in the order given (default: sorted, page-2 before page-10)",
    )


def add_text(parser: argparse.ArgumentParser) -> None:
    group = parser.add_mutually_exclusive_group()
    group.add_argument(
        "--text",
        action="append",
        default=[],
        metavar="OCR",
        help="a file or folder of hOCR, ALTO or PAGE, with the words of the pages of those names",
    )
    group.add_argument("--no-text", action="store_true", help="leave out the words of a PDF")


def add_binarize(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--binarize",
        type=_binarizer,
        metavar="HOW",
        help=f"make images bilevel first: {binarize.CHOICES}",
    )


def add_limits(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("limits")
    group.add_argument(
        "--limits",
        choices=_LIMITS,
        default="default",
        help="strict is for streams from strangers; each flag below overrides one of its limits",
    )
    for name, default in vars(DEFAULT_LIMITS).items():
        group.add_argument(
            f"--{name.replace('_', '-')}",
            action=_OverrideLimit,
            type=_seconds if name == "max_seconds" else positive,
            default=default,
            metavar="N",
            help=f"refuse {_EXCESSES[name]} (default: {default:,})",
        )
    parser.set_defaults(limit_overrides={})


def limits(arguments: argparse.Namespace) -> Limits:
    """The limits that the flags of `add_limits` set."""
    return replace(_LIMITS[arguments.limits], **arguments.limit_overrides)


class _OverrideLimit(argparse.Action):
    """Records that a limit was given, which its value cannot tell if that is the default."""

    def __call__(self, parser: Any, arguments: Any, value: Any, option_string: Any = None) -> None:
        setattr(arguments, self.dest, value)
        arguments.limit_overrides = {**arguments.limit_overrides, self.dest: value}


def count(text: str) -> int:
    """Read a whole number, which may be written as 1500, 1.5k, 2M or 1G."""
    if match := re.fullmatch(r"(\d{1,15}(?:\.\d+)?)([kmg]?)", text.lower()):
        value = round(float(match[1]) * _MULTIPLES[match[2]], 3)
        if value.is_integer() and value < 2**53:
            return int(value)
    raise argparse.ArgumentTypeError(f"{text!r} is not a whole number such as 0, 1500 or 1.5k")


def positive(text: str) -> int:
    """Read a `count` of at least 1."""
    if value := count(text):
        return value
    raise argparse.ArgumentTypeError("it must be at least 1")


def _seconds(text: str) -> float:
    with suppress(ValueError):
        if (value := float(text)) > 0:
            return value
    raise argparse.ArgumentTypeError(f"{text!r} is not a number of seconds such as 0.5, 30 or inf")


def _region(text: str) -> list[int]:
    if text.count(",") != 3:
        raise argparse.ArgumentTypeError(f"{text!r} is not four numbers such as 0,0,640,480")
    return [count(number) for number in text.split(",")]


def _binarizer(text: str) -> binarize.Binarizer:
    try:
        return binarize.Binarizer.parse(text)
    except OptionError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
