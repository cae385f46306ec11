"""An asyncio client that shows an image while it arrives, and survives a bad link."""

from streamcodec_client.download import Download, list_images
from streamcodec_client.errors import ClientError, ConnectionFailedError, RefusedError
from streamcodec_client.frames import Frame
from streamcodec_client.region import RegionDownload
from streamcodec_client.streaming import stream

__all__ = [
    "ClientError",
    "ConnectionFailedError",
    "Download",
    "Frame",
    "RefusedError",
    "RegionDownload",
    "list_images",
    "stream",
]
