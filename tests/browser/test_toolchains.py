"""The packed npm package, in projects that webpack, Vite and esbuild build with their defaults."""

import shutil
import tarfile
from functools import cache
from pathlib import Path

import pytest

import streamcodec

from ..javascript.node import WEB, require
from ..product.support import ROOT, run_process
from .support import RECORDER, TAG, eventually, image, outcomes, shows, static_host

pytestmark = pytest.mark.slow

TOOLS = WEB / "node_modules/.bin"
BUILDS = {
    "webpack": ["node", "webpack.cjs", WEB / "node_modules/webpack"],
    "vite": [TOOLS / "vite", "build", "--outDir", "vite"],
    # Its default is a classic script, which will do for the element. The decoder needs a module.
    "esbuild": [TOOLS / "esbuild", "main=element.js", "--bundle", "--outdir=esbuild"],
    "esm": [
        TOOLS / "esbuild",
        "main.js",
        "--bundle",
        "--format=esm",
        "--splitting",
        "--outdir=esm",
    ],
}
PROJECT = Path(__file__).with_name("project")


def run(*line, cwd):
    result = run_process(command=line, cwd=cwd, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout + result.stderr


@pytest.fixture(scope="session")
def project(tmp_path_factory):
    """A project that has installed the package from its archive."""
    require("npm")
    if not all((TOOLS / tool).exists() for tool in ("esbuild", "tsc", "vite", "webpack")):
        run("npm", "ci", "--no-audit", "--no-fund", cwd=WEB)
    home = tmp_path_factory.mktemp("toolchains")
    copy, project = home / "client/web", home / "project"
    shutil.copytree(WEB, copy, symlinks=True, ignore=shutil.ignore_patterns("node_modules"))
    (home / "streamcodec").symlink_to(ROOT / "streamcodec")
    run("npm", "pack", "--offline", cwd=copy)
    assert all(path.is_symlink() for path in (copy / "codec").rglob("*.weights*"))
    (archive,) = copy.glob("*.tgz")
    with tarfile.open(archive) as package:
        assert {"package/element.js", "package/built/element.js"} < set(package.getnames())
    shutil.copytree(PROJECT, project)
    run("npm", "install", "--offline", "--no-audit", archive, cwd=project)
    return project


@cache
def built_site(project, build):
    """The folder that a toolchain has made of the project."""
    assert "warn" not in run(*BUILDS[build], cwd=project).lower()
    page = project / build / "index.html"
    start = page.read_text() if page.exists() else '<script type="module" src="main.js"></script>'
    page.write_text(f"<!doctype html>{RECORDER}{start}" + image('src="stored.stc"'))
    return page.parent


@pytest.mark.parametrize("build", BUILDS)
def test_the_element_and_the_decoder_work_in_a_bundle(page, project, build, picture, data):
    site = built_site(project, build)
    (site / "stored.stc").write_bytes(data)
    with static_host(site) as (host, _):
        page.goto(host)
        assert outcomes(page)[""]["complete"]
        assert shows(page.locator(TAG), picture)
        if build != "esbuild":
            assert eventually(page, lambda: page.evaluate("window.whitePixels")) == picture.sum()


def test_node_imports_the_element_and_decodes(project, picture):
    (project / "stored.stc").write_bytes(streamcodec.encode(picture))
    assert run("node", "server.js", cwd=project) == f"function {picture.sum()}\n"


@pytest.mark.parametrize("resolution", ["bundler", "nodenext"])
def test_the_types_accept_what_is_right_and_nothing_else(project, resolution):
    module = "esnext" if resolution == "bundler" else resolution
    flags = "--strict", "--noEmit", "--module", module, "--moduleResolution", resolution
    assert run(TOOLS / "tsc", *flags, "types.ts", cwd=project) == ""
