"""`streamcodec embed`: the HTML that puts one picture on a web page."""

import argparse
from html import escape
from os import fsencode
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import quote

from streamcodec.cli import arguments as shared
from streamcodec.cli.files import is_pipe
from streamcodec.cli.messages import CommandError, about, answer

if TYPE_CHECKING:
    from streamcodec.container.legend import Legend
    from streamcodec.images.stored import Stored


def add_command(commands: shared.Commands) -> None:
    parser = shared.new_command(commands, "embed", "print the HTML that shows a picture", run)
    parser.add_argument("input", metavar="FILE", help="a stream, an image to serve, or - for stdin")
    parser.add_argument("--src", metavar="URL", help="where the page finds it (default: its name)")
    parser.add_argument("--alt", metavar="TEXT", help="its description (default: from its name)")
    shared.add_page(parser, "show this page of a book")
    parser.add_argument(
        "--width", type=shared.positive, metavar="N", help="in CSS pixels (default: its own)"
    )
    parser.add_argument("--lazy", action="store_true", help="load it only when it is near the view")
    parser.add_argument(
        "--colours",
        "--colors",
        metavar="RULES",
        help="colours for the labels of a mask, as in '0: transparent; *: red'",
    )
    shared.add_limits(parser)


def run(arguments: argparse.Namespace) -> None:
    from streamcodec.images.inline_preview import inline_preview, parse_colours

    name, path = arguments.input, Path(arguments.input)
    if is_pipe(name) and not arguments.src:
        raise CommandError("a pipe has no name for the page to fetch; give one with --src URL")
    colours = parse_colours(arguments.colours or "")
    with about(name):
        image, legend = _read(arguments)
    width, height = _size_on_page(image, arguments.width)
    alt = arguments.alt if arguments.alt is not None else "" if is_pipe(name) else path.stem
    common = {"width": width, "height": height, "alt": alt}
    element = {
        "src": arguments.src or quote(fsencode(path.name)),
        "page": arguments.page,
        "loading": "lazy" if arguments.lazy else None,
        "colours": arguments.colours,
    }
    preview = {
        # Until the script has come, this gives it the box that the element will have.
        "style": f"max-width:100%;height:auto;aspect-ratio:{width}/{height}",
        "src": inline_preview(image, legend, colours, width / height),
    }
    opening, child = _tag("streamcodec-image", element | common), _tag("img", common | preview)
    answer(f"{opening}{child}</streamcodec-image>")


def _read(arguments: argparse.Namespace) -> "tuple[Stored, Legend | None]":
    """The picture that the element will end with, and its legend if it is a label map."""
    import streamcodec
    from streamcodec.cli.inputs import Inputs
    from streamcodec.images.stored import Stored

    name, number = arguments.input, arguments.page or 1
    inputs = Inputs(limits := shared.limits(arguments))
    if not inputs.is_stream(name):
        page = inputs.image(name).page(number)
        return Stored(page.picture, dpi=page.dpi), None
    file = inputs.stream(name)
    with file.open_page(number) as stream:
        header = streamcodec.info(stream, limits=limits)
        return file.decode(number, stream, header), header.legend


def _size_on_page(image: "Stored", width: int | None) -> tuple[int, int]:
    """Pixels that are not square keep their shape on paper, as they do in the element."""
    rows, columns = image.values.shape[:2]
    across, down = image.dpi or (1, 1)
    width = width or columns
    return width, max(round(width * rows * across / (columns * down)), 1)


def _tag(name: str, attributes: dict[str, object]) -> str:
    """A start tag in ASCII, which is right in a page of any encoding."""
    given = {key: str(value) for key, value in attributes.items() if value is not None}
    tag = " ".join([name, *(f'{key}="{escape(text)}"' for key, text in given.items())])
    return "<" + "".join(char if " " <= char <= "~" else f"&#{ord(char)};" for char in tag) + ">"
