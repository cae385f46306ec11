"""Label mode: segmentation maps, whose values are names and not amounts.

Grid lines hold labels, and a block's interior is interpolated from the known pixels around it. A
mispredicted pixel is coded as one of the labels nearby, with an escape for any other label.
"""

from collections.abc import Iterator
from dataclasses import replace

from streamcodec.container.header import Header
from streamcodec.container.packets import Payload
from streamcodec.container.tiles import Region
from streamcodec.errors import StreamError
from streamcodec.images.stored import Stored
from streamcodec.kernels import Array
from streamcodec.modes import Encoding
from streamcodec.modes.labels.keys import as_keys, legend_of
from streamcodec.modes.labels.plain import packed_rows
from streamcodec.modes.labels.sketch import SketchDecoder, encode_sketch
from streamcodec.modes.labels.stages import BLOCK_SIZE
from streamcodec.modes.labels.tiles import TileDecoder, default_levels, plain_levels
from streamcodec.options import Options
from streamcodec.parallel import map_tiles


def encode_tiles(picture: Stored, header: Header, options: Options) -> Encoding | None:
    """Check the options, fill in the legend, and code every tile in the header's preset.

    The default preset gives up, with None, on a payload that outgrows the pixels themselves.
    """
    options.allow_only((), "label mode")
    values, palette, regions = picture.values, picture.palette, list(header.tiling)
    legend = legend_of(values, 0 if palette is None else len(palette))
    header = replace(header, block_size=BLOCK_SIZE, legend=legend)
    code_levels = plain_levels if header.preset == "plain" else default_levels

    def code_tile(region: Region) -> list[bytes] | None:
        return code_levels(as_keys(values[region.slices], legend), legend, palette)

    tiles: list[Iterator[Payload]] = []
    for levels in map_tiles(code_tile, regions, options.threads):
        if levels is None:
            return None
        tiles.append(map(Payload, levels, [False] * (len(levels) - 1) + [True]))
    sketch = encode_sketch(values, palette, header, legend) if len(regions) > 1 else b""
    return Encoding(header, tiles, sketch=sketch)


def tile_rows(values: Array, header: Header) -> list[Array]:
    """Each tile's pixels in as few bytes as a PNG would need for them before deflating."""
    legend = header.legend
    assert legend
    return [packed_rows(as_keys(values[region.slices], legend), legend) for region in header.tiling]


def check_header(header: Header) -> None:
    """Raise `StreamError` if no encoder could have written `header`."""
    if header.lossy or header.parameter or header.block_size != BLOCK_SIZE:
        raise StreamError("the header sets a loss, block size or parameter; label mode has none")


def sketch_decoder(header: Header) -> SketchDecoder | None:
    """Start on the stream's sketch, if it has one."""
    assert header.legend
    return SketchDecoder(header, header.legend) if len(header.tiling) > 1 else None


def tile_decoder(header: Header, width: int, height: int, guide: None) -> TileDecoder:
    """Start on a tile of the given size."""
    assert header.legend
    return TileDecoder(header, header.legend, width, height)
