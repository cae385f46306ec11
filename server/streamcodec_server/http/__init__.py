"""HTTP on the server's port. h11 frames the messages, and Werkzeug parses their headers."""
