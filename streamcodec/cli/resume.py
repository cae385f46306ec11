"""What `encode --resume` takes for done. It decodes nothing, so it is much quicker than the job."""

from pathlib import Path

import streamcodec
from streamcodec.container.limits import Limits
from streamcodec.encoding.auto import asked_mode
from streamcodec.options import Options


def reason_to_redo(
    data: bytes, source: Path, target: Path, options: Options, limits: Limits
) -> str | None:
    """Why `data`, which an earlier run left as `target`, is not the stream of `source`."""
    try:
        stream = streamcodec.info(data, limits=limits)
    except streamcodec.TruncatedError:
        return "it is cut"
    except streamcodec.StreamError:
        return "it is damaged"
    if not stream.complete:
        return "it is cut"
    # A copy may keep the old time of modification, but not that of the last change of status.
    status = source.stat()
    if max(status.st_mtime_ns, status.st_ctime_ns) >= target.stat().st_mtime_ns:
        return "its source has changed"
    return None if _fits(stream, options) else "it was made with other options"


def _fits(stream: streamcodec.Info, options: Options) -> bool:
    """Whether the options could have given this header. Not all of them show in it."""
    allows_errors = bool(options.mode_specific()) or options.preset != "default"
    return (
        asked_mode(options) in ("auto", "exact", stream.mode)
        and (options.preset in ("default", stream.preset))
        and (allows_errors or not stream.lossy)
        and stream.format <= options.highest_format
        and stream.size <= (options.max_bytes or stream.size)
    )
