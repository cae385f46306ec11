"""From an image to a stream: the choice of a mode, and the public encoder."""
