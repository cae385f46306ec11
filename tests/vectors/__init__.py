"""Streams that pin the format: version 1's here, and later ones in `v2/<mode>` and `v3/<mode>`."""
