"""From the name of a file to its stream in memory. Nothing here knows a socket.

`store` looks a name up in the `catalog`, and gets the file's `buffer` from the `cache`. The
`loader` fills a new buffer by `stored`, or, when the `scheduler` allows, by `encoding` or `png`.
"""
