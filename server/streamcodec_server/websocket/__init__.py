"""The websocket protocol of docs/spec/protocol.md, from the side of the server."""
