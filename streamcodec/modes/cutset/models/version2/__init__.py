"""The trained model of format version 2: lean networks, guided by the sketch."""
