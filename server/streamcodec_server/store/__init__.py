"""From the name of a file to its stream in memory. Nothing here knows a socket."""
