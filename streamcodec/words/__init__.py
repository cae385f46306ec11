"""A book's words and details: what they are, how they are stored, and the OCR files they come from.

docs/spec/words.md has the layout. Nothing here decodes a pixel.
"""
