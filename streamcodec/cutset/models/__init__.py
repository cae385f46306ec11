"""The probability of each bit that the walk asks for."""
