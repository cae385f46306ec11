"""A block's interior, guessed from its boundary alone. Nothing here codes a bit."""
