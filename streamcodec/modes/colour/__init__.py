"""Colour mode."""
