"""How the viewer reaches people: by `serve --open`, and by the demo."""

import os
import pty
import signal
import subprocess
import sys
from functools import partial

import pytest

from .support import PATIENCE, ROOT, server_process


def test_open_hands_the_viewer_to_the_browser(folder, monkeypatch):
    (folder / "browser.py").write_text("import sys; print(sys.argv[1], flush=True)")
    monkeypatch.setenv("BROWSER", f"{sys.executable} browser.py %s")
    with server_process(folder, "--open") as (process, url):
        assert process.stdout.readline() == f"{url.replace('ws', 'http')}/\n"


@pytest.mark.slow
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
