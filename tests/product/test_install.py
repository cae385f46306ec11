"""The project as others get it: installed outside the checkout, and as `make demo` shows it."""

import json
import os
import shutil
import sys
import sysconfig
import venv
import zipfile
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from streamcodec.kernels.targets import host_target
from tests.kernels.run_vectors import encoders_digest

from .support import ROOT, run_process, server_process

pytestmark = pytest.mark.slow

PIP = [sys.executable, "-m", "pip"]
OFFLINE = ["--quiet", "--no-deps", "--no-build-isolation", "--no-index"]
WEB = ROOT / "client/web"
PAGES = {
    "/": WEB / "viewer/index.html",
    "/web/viewer/page.css": WEB / "viewer/page.css",
    "/web/codec/modes/cutset/cutset.weights": ROOT / "streamcodec/entropy/trained/cutset.weights",
}


@pytest.fixture(autouse=True)
def shared_kernels(monkeypatch):
    """A copy of the checkout would compile them all again."""
    cache = os.environ.get("STREAMCODEC_KERNEL_CACHE", ROOT / "build/kernels")
    monkeypatch.setenv("STREAMCODEC_KERNEL_CACHE", str(cache))


@pytest.fixture(params=["sdist", "git"])
def installed(request, tmp_path, monkeypatch):
    """A new environment that holds the project, and borrows its dependencies from this one."""
    monkeypatch.delenv("PYTHONPATH", raising=False)
    if request.param == "sdist":
        hatchling = [sys.executable, "-m", "hatchling", "build"]
        run_process("-t", "sdist", "-d", tmp_path, command=hatchling, cwd=ROOT, check=True)
        (source,) = tmp_path.glob("*.tar.gz")
    elif (ROOT / ".git").exists():
        source = f"git+{ROOT.as_uri()}"
    else:
        pytest.skip("this is not a git checkout")
    home = tmp_path / "environment"
    venv.create(home, symlinks=True)
    packages = Path(sysconfig.get_path("purelib", vars={"base": home}))
    # Paths in a .pth file are not searched for further ones, so the checkout stays out.
    borrowed = [path for path in sys.path if path.endswith("-packages")]
    (packages / "borrowed.pth").write_text("\n".join(borrowed))
    pip = [home / "bin/python", "-m", "pip"]
    run_process("install", *OFFLINE, "--ignore-installed", source, command=pip, check=True)
    for compiler in "numba", "llvmlite", "scipy":
        (packages / f"{compiler}.py").write_text("raise SystemExit(f'{__name__} was imported')")
    return [home / "bin/streamcodec"], packages


def get(url, path):
    connection = HTTPConnection(urlsplit(url).netloc)
    connection.request("GET", path)
    with connection.getresponse() as response:
        return response.read()


def test_an_installed_copy_encodes_serves_and_fetches(installed, folder, data):
    command, packages = installed
    version = json.loads((WEB / "package.json").read_text())["version"]
    assert run_process("--version", command=command, text=True).stdout == f"streamcodec {version}\n"
    assert run_process("encode", "image.png", "-o", "-", command=command).stdout == data
    for line in "compile", "compare image.png stored.stc":
        run_process(*line.split(), command=command, check=True)
    with server_process(folder, command=command) as (_, url):
        run_process("fetch", f"{url}/stored.stc", "-o", "raw.stc", command=command, check=True)
        assert b"customElements.define" in get(url, "/web/element.js")
        for page, source in PAGES.items():
            assert get(url, page) == source.read_bytes()
    assert (folder / "raw.stc").read_bytes() == data
    assert len(list(packages.glob("streamcodec*/py.typed"))) == 3
    assert list(packages.glob("streamcodec-*.dist-info/licenses/LICENSE"))


@pytest.mark.parametrize("installed", ["sdist"], indirect=True)
def test_each_library_of_a_wheel_reads_the_vectors_and_writes_the_same(installed, folder):
    def run(processor):
        line = [installed[0][0].with_name("python"), ROOT / "tests/kernels/run_vectors.py"]
        variables = os.environ | {"STREAMCODEC_CPU": processor}
        return run_process(command=line, env=variables, text=True, check=True).stdout.split()

    baseline, best = host_target().platform.targets[0], host_target()
    assert run("baseline") == [baseline.processor, digest := encoders_digest()]
    assert run("") == [best.processor, digest]


def test_a_checkout_without_symbolic_links_builds_a_whole_wheel(tmp_path):
    copy, weights = tmp_path / "checkout", {}
    unwanted = shutil.ignore_patterns(".*", "node_modules", "__pycache__", "tests", "docs", "build")
    shutil.copytree(ROOT, copy, symlinks=True, ignore=unwanted)
    for link in [path for path in copy.rglob("*") if path.is_symlink()]:
        weights[link.relative_to(copy / "client").as_posix()] = link.read_bytes()
        target = link.readlink()
        link.unlink()
        link.write_text(target.as_posix())  # as Git does under core.symlinks=false
    run_process("wheel", *OFFLINE, "--wheel-dir", tmp_path, copy, command=PIP, check=True)
    with zipfile.ZipFile(*tmp_path.glob("*.whl")) as wheel:
        assert weights and len(set(wheel.namelist())) == len(wheel.namelist())
        assert {name: wheel.read(f"streamcodec_server/{name}") for name in weights} == weights
        assert "streamcodec/entropy/trained/cutset.weights" in wheel.namelist()


def test_the_demo_runs_to_its_end(data):
    result = run_process(
        "--seconds", 0.5, command=[sys.executable, ROOT / "demos/demo.py"], text=True
    )
    assert result.returncode == 0, result.stderr
    assert "preview" in result.stdout
    assert result.stdout.count("Every pixel of") == 4
    assert "could be read from top to bottom" in result.stdout
    assert "serve demos/samples --open" in result.stdout
