"""Frames drawn in a terminal, two pixels to a character."""

from collections.abc import AsyncIterable, Iterator
from functools import lru_cache
from itertools import groupby

import numpy as np
from PIL import Image
from rich.color import Color
from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.segment import Segment, Segments
from rich.style import Style
from rich.table import Table

from streamcodec.images import Picture
from streamcodec.images.colours import label_colours
from streamcodec_client.frames import Frame

_SPARE_ROWS = 3  # for the status line and the prompt


async def show(frames: AsyncIterable[Frame], console: Console) -> Frame:
    """Redraw the picture in place, or else print it once a level. Return the last frame."""
    if console.is_terminal and not console.is_dumb_terminal:
        with Live(console=console, auto_refresh=False) as live:
            async for frame in frames:
                live.update(view(frame, console), refresh=True)
        return frame
    printed: Frame | None = None
    async for frame in frames:
        if frame.level != (printed.level if printed else -1):
            console.print(view(printed := frame, console))
    if frame is not printed:
        console.print(view(frame, console))
    return frame


def view(frame: Frame, console: Console) -> RenderableType:
    """The picture, as large as fits, above a line with its level, bytes and progress."""
    rows = max(1, console.height - _SPARE_ROWS)
    picture, legend = frame.image, frame.header.legend
    if legend:
        picture = label_colours(picture, legend, frame.palette)[..., :3]
    colours = fit(picture, frame.header.dpi, console.width, 2 * rows)
    has_shades = console.color_system in ("256", "truecolor") and not console.no_color
    return Group(Segments(_cells(colours, has_shades)), _status(frame))


def fit(picture: Picture, dpi: tuple[float, float] | None, width: int, height: int) -> Picture:
    """Scale a picture to the largest gray or RGB one within a size, true to its shape on paper."""
    image = Image.fromarray(picture).convert("L" if picture.ndim == 2 else "RGB")
    true_height = image.height * (dpi[0] / dpi[1] if dpi else 1)
    scale = min(width / image.width, height / true_height)
    size = max(1, round(image.width * scale)), max(1, round(true_height * scale))
    return np.asarray(image.resize(size, Image.Resampling.BOX))


def _cells(picture: Picture, has_shades: bool) -> Iterator[Segment]:
    image = Image.fromarray(picture)
    gray, rgb = np.asarray(image.convert("L"), int), np.asarray(image.convert("RGB"), int)
    # A pixel is its brightness and then its colour, so that the lighter one is the greater.
    pixels = gray << 24 | rgb @ [1 << 16, 1 << 8, 1] if has_shades else (gray >= 128) << 31
    rows = np.pad(pixels, ((0, len(pixels) % 2), (0, 0)), "edge").tolist()
    for upper_row, lower_row in zip(rows[::2], rows[1::2], strict=True):
        for (upper, lower), run in groupby(zip(upper_row, lower_row, strict=True)):
            # The glyph is the lighter half, so the picture survives the loss of its colours.
            glyph = "▀" if upper > lower else "▄" if upper < lower else " █"[upper >> 31]
            style = _style(max(upper, lower), min(upper, lower)) if has_shades else None
            yield Segment(glyph * len(list(run)), style)
        yield Segment.line()


@lru_cache(maxsize=65_536)
def _style(lighter: int, darker: int) -> Style:
    return Style.from_color(*(Color.from_rgb(*each.to_bytes(4)[1:]) for each in (lighter, darker)))


def _status(frame: Frame) -> Table:
    level = f"level {frame.level}" if frame.level >= 0 else "starting"
    total = f" of {frame.size:,}" if frame.size else ""
    state = "preview" if not frame.complete else "lossy" if frame.header.lossy else "exact"
    line = Table.grid(padding=(0, 2))
    line.add_row(
        f"[bold]{level:8}",
        ProgressBar(frame.size, frame.bytes_received, width=24),
        f"{frame.bytes_received:,}{total} bytes",
        f"[{'green' if frame.complete else 'yellow'}]{state}",
    )
    return line
