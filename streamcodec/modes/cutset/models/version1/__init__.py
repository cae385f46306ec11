"""The trained model of format version 1, which stored streams and old decoders need."""
