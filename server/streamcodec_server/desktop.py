"""Opening the viewer in the user's browser."""

import os
import sys
import threading
import webbrowser


def has_display() -> bool:
    """Without one, Python would start a text browser, and that would take over the terminal."""
    names = "DISPLAY", "WAYLAND_DISPLAY", "BROWSER"
    return sys.platform in ("darwin", "win32") or any(os.environ.get(name) for name in names)


def open_in_browser(url: str) -> None:
    """Return at once, since the browser may wait for this very process to serve the page."""
    threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()
