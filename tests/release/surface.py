"""All that a program can name, as a set of short facts, of whichever streamcodec is importable.

`python surface.py CHECKOUT` prints those of a checkout that is first on the path, less the members
that its docs never mention. That is how `surface-N.txt` is made from release N.
"""

import argparse
import asyncio
import dataclasses
import inspect
import re
import subprocess
import sys
from contextlib import closing
from http.client import HTTPConnection
from importlib import import_module
from importlib.metadata import entry_points
from pathlib import Path
from urllib.parse import urlsplit

MODULES = ("streamcodec", "streamcodec.metrics", "streamcodec_server", "streamcodec_client")
NAMES = (
    "streamcodec.cli.arguments.new_command",
    "streamcodec.integrations.numcodecs.Streamcodec",
    "streamcodec.integrations.pillow.LIMITS",
    "streamcodec.integrations.zarr.StreamcodecSerializer",
)
PLUGIN_GROUPS = ("console_scripts", "numcodecs.codecs", "zarr.codecs")
PAGES = ("/", "/health", "/web/element.js", "/web/index.js", "/web/codec/decoder.js")
STREAM_REQUESTS = (
    ("GET", "/book.stc", {}),
    ("GET", "/book.stc?format=2", {"Range": "bytes=0-9"}),
    ("GET", "/book.stc?format=2&page=2", {}),
    ("GET", "/book.stc", {"Accept": "application/x-streamcodec;format=2;page=2"}),
    ("GET", "/book.stc?format=2&page=99", {}),
    ("GET", "/missing.png", {}),
    ("HEAD", "/book.stc", {}),
    ("OPTIONS", "/book.stc", {}),
)
BOOK = Path(__file__).parents[2] / "demos/samples/book.stc"
_LITERALS = (type(None), bool, int, float, str, tuple)


def python_facts(is_documented=lambda member: True):
    exported = [f"{module}.{name}" for module in MODULES for name in import_module(module).__all__]
    for name in (*exported, *NAMES):
        module, _, last = name.rpartition(".")
        value = getattr(import_module(module), last)
        yield f"{name} exists"
        yield from _parameters(name, value)
        if inspect.isclass(value):
            yield from _class_facts(name, value, is_documented)
    for field in dataclasses.fields(import_module("streamcodec.options").Options):
        yield f"the option {field.name} defaults to {field.default!r}"
    for group in PLUGIN_GROUPS:
        yield from (
            f"{group} has {one.name}" for one in entry_points(group=group, name="streamcodec")
        )


def _class_facts(name, kind, is_documented):
    for base in kind.__mro__[1:-1]:
        home = sys.modules[base.__module__.partition(".")[0]]
        if home.__name__ == "builtins" or base.__name__ in getattr(home, "__all__", ()):
            yield f"{name} is a {base.__name__}"
    if hasattr(kind, "_fields"):  # a further field would break unpacking
        yield f"{name} unpacks to {', '.join(kind._fields)}"
    ours = [base for base in kind.__mro__ if base.__module__.startswith("streamcodec")]
    members = {one for base in ours for one in (*vars(base), *inspect.get_annotations(base))}
    for member in members:
        if not member.startswith("_") and is_documented(member):
            yield f"{name}.{member} exists"
            if inspect.isfunction(method := getattr(kind, member, None)):
                yield from _parameters(f"{name}.{member}", method)


def _parameters(name, function):
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):  # no function, or a class with a built-in constructor
        return
    if inspect.iscoroutinefunction(function) or inspect.isasyncgenfunction(function):
        yield f"{name} is async"
    for place, one in enumerate(parameters):
        if one.kind in (one.VAR_POSITIONAL, one.VAR_KEYWORD):
            yield f"{name} takes {one.kind.description} arguments"
            continue
        if one.kind != one.POSITIONAL_ONLY:
            yield f"{name} takes {one.name} by name"
        if one.kind != one.KEYWORD_ONLY:
            yield f"{name} takes {one.name} in place {place}"
        if one.default is one.empty:
            yield f"{name} requires {one.name}"
        elif isinstance(one.default, _LITERALS):
            yield f"{name} defaults {one.name} to {one.default!r}"


def command_facts():
    yield from _parser_facts("streamcodec", import_module("streamcodec.cli.main")._parser(None))


def _parser_facts(command, parser):
    yield f"{command} exists"
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, subparser in action.choices.items():
                yield from _parser_facts(f"{command}:{name}", subparser)
            continue
        for flag in action.option_strings or [action.metavar or action.dest]:
            yield f"{command} takes {flag}{' with a value' * (action.nargs != 0)}"
            yield from (f"{command} takes {flag} {choice}" for choice in action.choices or ())
            if action.required:
                yield f"{command} requires {flag}"
            elif action.nargs != 0 and action.default is not None:
                yield f"{command} defaults {flag} to {action.default!r}"


async def route_facts():
    from websockets.asyncio.client import connect

    from streamcodec_server import Server

    async with Server(BOOK, port=0) as server:
        facts = []
        for request in *(("GET", page, {}) for page in PAGES), *STREAM_REQUESTS:
            facts += await asyncio.to_thread(_response_facts, server.url, *request)
        async with connect(server.url, subprotocols=["streamcodec.v1"], proxy=None) as socket:
            return [*facts, f"the websocket speaks {socket.subprotocol}"]


def _response_facts(url, method, path, headers):
    request = " ".join((method, path, *(f"[{name}: {value}]" for name, value in headers.items())))
    with closing(HTTPConnection(urlsplit(url).netloc, timeout=60)) as connection:
        connection.request(method, path, headers=headers)
        response = connection.getresponse()
        response.read()
    names = [name.lower() for name in response.headers]
    return [
        f"{request} gives {response.status} {response.headers.get_content_type()}",
        *(f"{request} has {name}" for name in names if name.startswith(("streamcodec", "etag"))),
    ]


def javascript_facts(checkout):
    line = ["node", Path(__file__).with_suffix(".mjs"), (checkout / "client/web").as_uri()]
    yield from subprocess.run(
        line, stdout=subprocess.PIPE, text=True, check=True
    ).stdout.splitlines()
    for file in (checkout / "client/web/types").glob("*.d.ts"):
        yield from _declared_facts(file)


def _declared_facts(file):
    """The members, options and events that a TypeScript file declares, which no prototype shows."""
    code = re.sub(r"/\*.*?\*/", "", file.read_text(), flags=re.DOTALL)
    for declaration in code.split("\nexport ")[1:]:
        title = declaration.split("(")[0].split()[1]
        for name in re.findall(r'\w+(?=\??[:(])|"\w+"', declaration):
            yield f"{file.name} declares {name} in {title}"


if __name__ == "__main__":
    checkout = Path(sys.argv[1]).resolve()
    words = set(re.findall(r"\w+", " ".join(map(Path.read_text, checkout.glob("docs/**/*.md")))))
    parts = {
        "python": python_facts(words.__contains__),
        "command": command_facts(),
        "routes": asyncio.run(route_facts()),
        "javascript": javascript_facts(checkout),
    }
    for part, facts in parts.items():
        print(*(f"{part}: {fact}" for fact in sorted(set(facts))), sep="\n")
