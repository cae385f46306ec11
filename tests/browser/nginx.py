"""A real nginx on loopback, with its defaults."""

import shutil
import socket
import subprocess
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from time import monotonic, sleep

from ..javascript.node import require
from .support import PATIENCE

CONFIGURATION = """
daemon off; master_process off; pid nginx.pid; error_log stderr crit;
events {}
http {
  access_log off;
  types { text/html html; }
  default_type application/octet-stream;
  client_body_temp_path .; proxy_temp_path .;
  fastcgi_temp_path .; scgi_temp_path .; uwsgi_temp_path .;
  server { listen 127.0.0.1:%d; root %s; %s }
}
"""


@contextmanager
def nginx(folder, directives):
    """Serve a folder with some further directives, and yield the URL."""
    program = shutil.which("nginx", path="/usr/sbin") or require("nginx")
    with socket.create_server(("127.0.0.1", 0)) as free:
        address = free.getsockname()
    with TemporaryDirectory() as prefix:
        file = Path(prefix, "nginx.conf")
        file.write_text(CONFIGURATION % (address[1], folder, directives))
        with subprocess.Popen([program, "-p", prefix, "-c", file, "-e", "stderr"]) as process:
            try:
                deadline = monotonic() + PATIENCE
                while not _is_listening(address):
                    assert process.poll() is None and monotonic() < deadline
                    sleep(0.01)
                yield f"http://127.0.0.1:{address[1]}"
            finally:
                process.kill()


def _is_listening(address):
    with socket.socket() as client:
        return client.connect_ex(address) == 0
