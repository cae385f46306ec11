"""Images as people have them: arrays, Pillow images and files.

On the way in, `formats` reads an image's `stored` values, and `conversion`, `binarize` or
`label_maps` makes pixels or labels of them. `arrays` does so for the API, and `reading` for files.
"""

from typing import Any

from numpy.typing import NDArray

# Rows of pixels: bool with True for white, uint8 for gray, or a label map's own values.
Picture = NDArray[Any]
