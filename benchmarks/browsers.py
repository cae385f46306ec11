"""Where the installed browsers are, and how Playwright is to start them."""

import os
import shutil
from typing import Any

PROGRAMS = {
    "chromium": ("chromium", "chromium-browser", "google-chrome"),
    "firefox": ("firefox-esr", "firefox"),
}
LAUNCH: dict[str, dict[str, Any]] = {
    "chromium": {
        "args": ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]
    },
    "firefox": {"channel": "moz-firefox"},  # a stock Firefox, driven over WebDriver BiDi
}


def find_browser(name: str) -> str | None:
    """The program that `STREAMCODEC_CHROMIUM` or `STREAMCODEC_FIREFOX` names, or the usual one."""
    programs = os.environ.get(f"STREAMCODEC_{name.upper()}"), *PROGRAMS[name]
    return next(filter(None, (shutil.which(program) for program in programs if program)), None)
