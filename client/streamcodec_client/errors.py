"""The ways in which a transfer fails."""

from streamcodec import StreamcodecError
from streamcodec_client.frames import Frame


class ClientError(StreamcodecError):
    """A transfer failed. `data` is the start of the stream that did arrive, `frame` its picture."""

    data: bytes = b""
    frame: Frame | None = None


class ConnectionFailedError(ClientError):
    """The server could not be reached, or went away and did not come back."""


class RefusedError(ClientError):
    """The server answered with an error. docs/spec/protocol.md lists the values of `code`."""

    def __init__(self, message: str, code: str = "") -> None:
        super().__init__(message)
        self.code = code
