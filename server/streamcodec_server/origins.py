"""Which web pages may connect. Without a check, any site could read a visitor's local server."""

from ipaddress import ip_address
from urllib.parse import urlsplit

from streamcodec_server.settings import Settings


def is_allowed(origin: str, host_header: str, settings: Settings) -> bool:
    """Whether a page from `origin` is one that the operator listed, or the server's own."""
    listed = {entry.lower().rstrip("/") for entry in settings.allowed_origins}
    if "*" in listed or origin.lower() in listed:
        return True
    try:
        page = urlsplit(origin.lower())
    except ValueError:
        return False
    if not page.hostname or page.netloc != host_header.lower():
        return False
    # A hostile site can point its own name at 127.0.0.1, and then looks like the server's own.
    return _is_loopback(page.hostname) or not _is_loopback(settings.host)


def _is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
