"""From a stream, or any start of one, to a picture: the public decoder and its tiles."""
