"""What release 1 promised to programs."""
