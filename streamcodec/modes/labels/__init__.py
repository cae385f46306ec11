"""Label mode: segmentation maps, whose values are names and not amounts.

Grid lines hold labels, the known pixels around a block vote on its interior, and a pixel that was
guessed wrongly is a choice among the labels around it, with an escape for any other.
"""

from streamcodec.container.header import Header
from streamcodec.errors import StreamError
from streamcodec.images.stored import Stored
from streamcodec.modes import Encoding
from streamcodec.modes.labels.encoding import encode_map
from streamcodec.modes.labels.sketch import SketchDecoder
from streamcodec.modes.labels.stages import BLOCK_SIZE
from streamcodec.modes.labels.tiles import TileDecoder
from streamcodec.options import Options


def encode_tiles(picture: Stored, header: Header, options: Options) -> Encoding:
    """Check the options, and code the tiles: the header can name a preset only after that."""
    options.allow_only((), "label mode")
    return encode_map(picture.values, picture.palette, header, options.threads).encoding()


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
