"""The encoder's search for what to leave out. No decoder needs it."""
