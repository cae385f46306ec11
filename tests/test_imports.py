"""Imports point one way, as docs/design.md draws them. Those inside functions count too."""

import ast
import re
from collections import defaultdict
from graphlib import TopologicalSorter
from itertools import product

import pytest

from tests.product.support import ROOT

WEB = ROOT / "client/web"
# From the bottom up. A name may import only from itself and from the rows above its own.
# The options are checked against the header's tables, and `truncate` uses their checks.
# `decoding` loads a mode by its name, and the lossy encoder judges a cut stream by decoding it.
LAYERS = {
    "streamcodec": [
        "errors parallel",
        "container+options kernels",
        "entropy words protocol",
        "images",
        "sketch",
        "modes+decoding",
        "encoding",
        "books",
        "integrations metrics",
        "cli",
        "__main__",
    ],
    "streamcodec.modes": [
        "deferred",
        "cutset gray halftone",
        "text labels colour",
        "scan stack",
    ],
    "streamcodec.modes.cutset": [
        "grid",
        "presets",
        "reconstruction",
        "models",
        "walk smoothing",
        "coders",
        "preamble",
        "lossy",
        "encoding",
    ],
    "streamcodec.images": [
        "stored colours png_size content adaptive",
        "ifd",
        "formats conversion profiles",
        "label_maps",
        "arrays binarize",
        "reading writing inline_preview",
    ],
}
# The names of interfaces, and where their implementations lie.
INTERFACES = {
    "Reader": ("streamcodec/images/formats/",),
    "SketchDecoder": ("streamcodec/modes/", "streamcodec/sketch/"),
    "TileDecoder": ("streamcodec/modes/",),
}


def python_graph():
    paths = {}
    for package in "streamcodec", "server/streamcodec_server", "client/streamcodec_client":
        for path in (ROOT / package).rglob("*.py"):
            parts = path.relative_to((ROOT / package).parent).with_suffix("").parts
            paths[".".join(parts).removesuffix(".__init__")] = path

    def imported(node):
        if isinstance(node, ast.ImportFrom):
            assert not node.level, "imports are absolute"
            names = [f"{node.module}.{alias.name}" for alias in node.names]
            return [name if name in paths else node.module for name in names]
        return [alias.name for alias in node.names] if isinstance(node, ast.Import) else []

    return {
        module: {name for node in ast.walk(ast.parse(path.read_text())) for name in imported(node)}
        & paths.keys()
        for module, path in paths.items()
    }


def javascript_imports(source):
    code = re.sub(r"/\*\*.*?\*/", "", source, flags=re.DOTALL)
    return re.findall(
        r'(?:^(?:import|export)\b[^;"(]*|\bimport\(\s*)"(\.[^"]+)"', code, re.MULTILINE
    )


def javascript_graph():
    """Static and dynamic imports. Those of types are in comments, and do not count."""
    skipped = {"node_modules", "dist", "built"}
    folders = [path for path in WEB.glob("*/") if path.name not in skipped]
    return {
        path: {(path.parent / name).resolve() for name in javascript_imports(path.read_text())}
        for path in (*WEB.glob("*.js"), *(path for one in folders for path in one.rglob("*.js")))
    }


PYTHON = python_graph()


@pytest.mark.parametrize("graph", [PYTHON, javascript_graph()], ids=["python", "javascript"])
def test_no_import_runs_in_a_circle(graph):
    assert sum(map(len, graph.values())) > len(graph)
    TopologicalSorter(graph).prepare()  # its error lists the circle


def test_dynamic_imports_count_and_those_of_types_do_not():
    source = """
import { a } from "./static.js";
/** @type {import("./type.js").T} */
const b = lazy(() => import("./dynamic.js"));
"""
    assert javascript_imports(source) == ["./static.js", "./dynamic.js"]


def test_classes_share_a_name_only_if_they_implement_one_interface():
    modules = defaultdict(list)
    for path in (ROOT / "streamcodec").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ClassDef):
                modules[node.name].append(path.relative_to(ROOT).as_posix())
    shared = {name: paths for name, paths in modules.items() if len(paths) > 1}
    for name, folders in INTERFACES.items():
        assert all(path.startswith(folders) for path in shared.pop(name, ())), name
    assert shared == {}


@pytest.mark.parametrize("package", LAYERS)
def test_a_part_imports_only_from_the_layers_below_it(package):
    heights = {group: row for row, groups in enumerate(LAYERS[package]) for group in groups.split()}
    groups = {name: group for group in heights for name in group.split("+")}

    def part(module):
        name = module.removeprefix(f"{package}.").split(".")[0]
        return groups.get(name, name)

    inside = [module for module in PYTHON if module.startswith(f"{package}.")]
    assert {part(module) for module in inside} <= heights.keys(), "give each new part its layer"
    upward = [
        f"{module} imports {other}"
        for module, other in product(inside, inside)
        if other in PYTHON[module]
        and part(other) != part(module)
        and heights[part(other)] >= heights[part(module)]
    ]
    assert upward == []


def test_the_codec_knows_neither_server_nor_client_nor_they_each_other():
    for module, imports in PYTHON.items():
        allowed = {"streamcodec", module.split(".")[0]}
        assert {name.split(".")[0] for name in imports} <= allowed, module
