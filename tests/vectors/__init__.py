"""Streams that pin format version 1."""
