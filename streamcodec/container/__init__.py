"""The bytes around the coded pixels: header, packets, limits and truncation.

Nothing here knows how a payload is coded.
"""
