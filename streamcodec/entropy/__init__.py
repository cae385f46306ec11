"""Bits and their probabilities: the range coder and the models that feed it.

Nothing here knows of images, and everything here is exact integer arithmetic.
"""
