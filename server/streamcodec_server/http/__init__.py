"""Plain HTTP on the server's port. uvicorn speaks it, and Werkzeug reads its headers."""
