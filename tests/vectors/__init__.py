"""Streams that pin the format: version 1's in this folder, and version 2's in `v2/<mode>`."""
