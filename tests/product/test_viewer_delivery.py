"""How the browser's code reaches people: by `serve --open`, by the demo, and as an npm package."""

import os
import pty
import shutil
import signal
import subprocess
import sys
import tarfile
from functools import partial

import pytest

from .support import PATIENCE, ROOT, run_process, server_process

DECODE = """
import { readFileSync } from "node:fs";
import { Decoder } from "streamcodec";
const decoder = new Decoder();
decoder.feed(readFileSync("stored.stc"));
process.stdout.write(decoder.image().data);
"""


def test_open_hands_the_viewer_to_the_browser(folder, monkeypatch):
    (folder / "browser.py").write_text("import sys; print(sys.argv[1], flush=True)")
    monkeypatch.setenv("BROWSER", f"{sys.executable} browser.py %s")
    with server_process(folder, "--open") as (process, url):
        assert process.stdout.readline() == f"{url.replace('ws', 'http')}/\n"


def test_on_a_desktop_the_demo_serves_the_viewer_until_ctrl_c(data, monkeypatch):
    monkeypatch.setenv("BROWSER", "true")
    screen, terminal = pty.openpty()
    line = [sys.executable, ROOT / "demos/demo.py", "--seconds", "0.1"]
    # Tests run as a background job ignore Ctrl-C, and the demo would inherit that.
    heed_ctrl_c = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with (
        subprocess.Popen(line, stdout=terminal, preexec_fn=heed_ctrl_c) as demo,
        os.fdopen(screen, errors="replace") as shown,
    ):
        os.close(terminal)
        try:
            assert any("The viewer is at" in text for text in shown)
            demo.send_signal(signal.SIGINT)
            assert demo.wait(PATIENCE) == 0
        finally:
            demo.kill()


@pytest.mark.skipif(not (shutil.which("npm") or "CI" in os.environ), reason="npm is missing")
def test_the_npm_package_decodes_outside_the_checkout(folder, tmp_path, picture):
    web, copy = ROOT / "client/web", tmp_path / "client/web"
    shutil.copytree(web, copy, symlinks=True, ignore=shutil.ignore_patterns("node_modules"))
    (tmp_path / "streamcodec").symlink_to(ROOT / "streamcodec")
    run_process("pack", "--offline", command=["npm"], cwd=copy, check=True)
    assert all(path.is_symlink() for path in copy.rglob("*.weights*"))
    (archive,) = copy.glob("*.tgz")
    with tarfile.open(archive) as package:
        assert {"package/element.js", "package/paint/worker.js"} < set(package.getnames())
    (folder / "package.json").write_text("{}")
    run_process("install", "--offline", "--no-audit", archive, command=["npm"], check=True)
    result = run_process("--input-type=module", "--eval", DECODE, command=["node"])
    assert result.stdout == (255 * picture).astype("uint8").tobytes(), result.stderr
