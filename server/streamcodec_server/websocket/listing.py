"""The replies to one `list` request."""

from collections.abc import Iterator

from streamcodec.protocol import MAX_DATA, Done, Entries, Entry, List


def list_replies(request: List, sizes: dict[str, int]) -> Iterator[Entry | Entries | Done]:
    """Yield a listing, in batches if the client allows it. The last reply is `Done`."""
    text = ""
    for name, size in sizes.items():
        if not request.batch:
            yield Entry(request.id, name, size)
        elif len(text := f"{text}{size} {name}\0") >= MAX_DATA // 4:  # up to 4 bytes a character
            yield Entries(request.id, text)
            text = ""
    if text:
        yield Entries(request.id, text)
    yield Done(request.id, "complete")
