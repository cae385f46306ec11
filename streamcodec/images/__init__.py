"""Images as people have them: arrays, Pillow images and files. Nothing here imports numba.

An image takes one road in. `formats` reads its stored values, `stored` turns them upright,
`meaning` or `binarize` decides what they stand for, and `arrays` or `reading` hands them over.
"""

from typing import Any

from numpy.typing import NDArray

# Rows of pixels: bool with True for white, uint8 for gray, or a label map's own values.
Picture = NDArray[Any]
