"""A better picture of what is still a guess. No coded bit depends on it."""
