"""The picture that a stream ends in as a PNG file, which the viewer races against the stream."""

from io import BytesIO

import numpy as np
from PIL import Image

from streamcodec import Limits, decode, palette
from streamcodec.images.writing import image_file
from streamcodec_server.store import files
from streamcodec_server.store.catalog import Source
from streamcodec_server.store.pages import PageReader


def make_png(source: Source, reader: PageReader, limits: Limits) -> tuple[bytes, int]:
    """The file, as small as Pillow can make it, and how many pages its source has."""
    if source.kind == "image":
        page, pages, _ = reader.read(source, limits)
        picture, colours = page.picture, page.labels and page.labels.palette
    else:
        record, pages, limits = files.read_page(source, limits)
        data = record.stream
        picture, colours = decode(data, limits=limits), palette(data, limits=limits)
    if colours is not None or picture.dtype not in (bool, np.uint8):
        return image_file(picture, "png", palette=colours), pages
    Image.fromarray(picture).save(png := BytesIO(), "PNG", optimize=True)
    return png.getvalue(), pages
