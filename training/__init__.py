"""Rebuilds the trained weights from a corpus folder. See docs/training.md."""
