"""Why a request fails, in the words that its client may hear."""

import logging

from streamcodec import DamagedError, LimitError, StreamcodecError
from streamcodec.images.content import FileChangedError

log = logging.getLogger("streamcodec_server")


class RequestError(Exception):
    """The code and the message that a client gets. docs/spec/protocol.md lists the codes."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code


def as_request_error(error: Exception) -> RequestError:
    """What a client may learn of an error, which never includes a path."""
    match error:
        case RequestError():
            return RequestError(error.code, str(error))  # without the frames, which hold pixels
        case LimitError():
            return RequestError("too-large", str(error))
        case MemoryError():
            return RequestError("too-large", "the server has too little memory for this image")
        case FileChangedError():
            return RequestError("busy", f"{error}; ask again")
        case DamagedError():
            return RequestError("damaged", str(error))
        case StreamcodecError():
            return RequestError("unreadable", str(error))
        case OSError():
            return RequestError("unreadable", f"the file cannot be read: {error.strerror}")
    log.error("a stream failed to load", exc_info=error)
    return RequestError("internal", "the server failed on this image; its log says why")
