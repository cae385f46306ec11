"""The encoder's side alone: finding a page's glyphs, their lines, and which of them are alike."""
