"""An asyncio websocket server that streams a folder of images, coarse to exact."""

from streamcodec_server.server import Server
from streamcodec_server.settings import ServerError, Settings

__all__ = ["Server", "ServerError", "Settings"]
