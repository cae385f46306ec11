"""A program written against any release keeps working: the surface may grow, and nothing else.

`surface-N.txt` is the record of release N, and is never to be updated.
"""

import json
from importlib.metadata import version
from pathlib import Path

import pytest

from tests.javascript.node import require
from tests.product.support import ROOT

from . import surface


@pytest.fixture(params=[1, 2], ids="release {}".format)
def released(request):
    record = Path(__file__).with_name(f"surface-{request.param}.txt").read_text().splitlines()

    def facts_of(part):
        facts = {line.removeprefix(f"{part}: ") for line in record if line.startswith(f"{part}: ")}
        assert facts
        return facts

    return facts_of


def breaks(before, now):
    """The facts that no longer hold, and the new demands on what was there before."""
    now = set(now)
    lost = {fact for fact in before - now if " requires " not in fact}
    demands = {fact for fact in now - before if " requires " in fact}
    return sorted(lost | {fact for fact in demands if f"{fact.split()[0]} exists" in before})


def test_the_python_names_and_their_parameters_stand(released):
    assert breaks(released("python"), surface.python_facts()) == []


def test_the_commands_and_their_flags_stand(released):
    assert breaks(released("command"), surface.command_facts()) == []


async def test_the_routes_stand(released):
    assert breaks(released("routes"), await surface.route_facts()) == []


def test_the_javascript_exports_and_the_elements_attributes_stand(released):
    require("node")
    assert breaks(released("javascript"), surface.javascript_facts(ROOT)) == []


def test_the_python_and_npm_packages_have_one_version():
    npm = json.loads((ROOT / "client/web/package.json").read_text())
    assert version("streamcodec") == npm["version"]


def test_additions_pass_and_changes_do_not():
    def facts(function):
        return {"f exists", *surface._parameters("f", function)}

    before = facts(lambda a, b=1: None)
    for addition in lambda a, b=1, c=2: None, lambda a=0, b=1, *, c=2: None:
        assert not breaks(before, facts(addition))
    for change in (
        lambda a: None,
        lambda a, b: None,
        lambda a, b=2: None,
        lambda a, c=1: None,
        lambda a, *, b=1: None,
        lambda a, c=2, b=1: None,
        lambda a, b=1, *, c: None,
    ):
        assert breaks(before, facts(change))
