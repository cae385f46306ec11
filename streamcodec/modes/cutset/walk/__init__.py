"""The order of a tile's bits, written once for the encoder and the decoder."""
