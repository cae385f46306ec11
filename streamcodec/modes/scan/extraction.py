"""Takes a stream in scan mode apart, for a writer of layered files such as PDF."""

from collections.abc import Iterator

from streamcodec.container.book import open_page, page_limits
from streamcodec.container.header import READING_LEVEL
from streamcodec.container.limits import DEFAULT_LIMITS, Limits
from streamcodec.container.parser import Bytes
from streamcodec.container.tiles import Region
from streamcodec.decoding.decoder import parse_tiles
from streamcodec.errors import OptionError
from streamcodec.modes.scan.decoding import ScanTileDecoder
from streamcodec.modes.scan.layers import TileLayers


def read_layers(
    data: Bytes, *, limits: Limits = DEFAULT_LIMITS, page: int = 1
) -> Iterator[tuple[Region, TileLayers]]:
    """Each tile of a page's reading copy, as far as the stream holds it. A usual page has one."""
    own_limits = page_limits(data, page, limits)
    with open_page(data, page, limits) as stream:
        header, tiles = parse_tiles(stream, READING_LEVEL, own_limits)
    if header.mode != "scan":
        raise OptionError(f"a stream in {header.mode} mode has no layers; only scan mode does")
    for tile in tiles:
        decoder = tile.catch_up()
        assert isinstance(decoder, ScanTileDecoder)
        yield tile.region, decoder.layers()
        tile.release()
