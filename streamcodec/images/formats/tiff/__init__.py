"""TIFF: which pages a file has, and their samples. tifffile parses a page when it is read."""

import json
import weakref
from bisect import bisect_right
from itertools import accumulate
from math import prod
from typing import Any, NamedTuple

import numpy as np
from PIL.ExifTags import Base as Tag
from tifffile import COMPRESSION, PLANARCONFIG, TiffFile, TiffPage

from streamcodec.container.limits import Limits
from streamcodec.errors import ImageError, LimitError
from streamcodec.images import Picture
from streamcodec.images.content import Content, as_file
from streamcodec.images.formats.sizes import check_size
from streamcodec.images.formats.tiff import libtiff, tags
from streamcodec.images.ifd import BrokenChainError, Chain, Directory
from streamcodec.images.stored import Stored

_UNPREDICTED = (COMPRESSION.NONE, COMPRESSION.PACKBITS)
_LARGE_TILE = 2**26  # pixels; a tile may be larger than its image
_PADDING = 16  # bytes that may follow the last slice of a whole file
_IMAGE_DEPTH, _METAMORPH_PLANES = 32997, 33629
_TRUNCATED = '"truncated": true'  # how tifffile describes a stack behind one directory
# Directories that agree in these tags hold the same pages.
_LAYOUT_TAGS = (
    Tag.NewSubfileType,
    Tag.SubfileType,
    Tag.BitsPerSample,
    Tag.Compression,
    Tag.PhotometricInterpretation,
    Tag.SamplesPerPixel,
    Tag.ExtraSamples,
    _IMAGE_DEPTH,
)


class _PageLayout(NamedTuple):
    """The pages of one directory: each band of each slice."""

    is_full: bool  # it is neither a reduced copy nor a transparency mask
    slices: int  # of a volume, or of a stack that lies behind the directory
    bands: list[range]


class Reader:
    """A file that is cut short has one more page than it holds, which raises the error."""

    def __init__(self, content: Content, limits: Limits) -> None:
        self._content, self._limits, self._chain = content, limits, Chain(content)
        self._decoded: tuple[int, Picture] | None = None  # the last directory, by its offset
        self._parsed: Any = None  # likewise
        self._warning: str | None = None
        self._damage: str | None = None
        if not (directories := self._walk()):
            raise ImageError("the TIFF file is damaged or cut short: it holds no image")
        self._is_multipage = len(directories) > 1
        # tifffile's objects refer to each other, so they outlive this one. The content must not.
        file = as_file(content, self._chain.signature)
        weakref.finalize(self, file.close)
        # The flags keep tifffile from opening other files, and from skipping directories.
        self._file = TiffFile(file, is_ome=False, is_lsm=False, is_scanimage=False)
        self._images = self._full_images(directories)
        counts = (layout.slices * len(layout.bands) for _, layout in self._images)
        self._first_pages = list(accumulate(counts, initial=0))
        if self._first_pages[-1] >= len(content):
            raise ImageError("the TIFF file is damaged: it claims a page for each of its bytes")
        if not len(self):
            raise ImageError("the TIFF file is damaged: it holds no image")

    def __len__(self) -> int:
        return self._first_pages[-1] + bool(self._damage)

    def read(self, index: int) -> Stored:
        if index == self._first_pages[-1]:
            raise ImageError(self._damage)
        number = bisect_right(self._first_pages, index) - 1
        offset, layout = self._images[number]
        slice, band = divmod(index - self._first_pages[number], len(layout.bands))
        directory, samples = self._parse(offset), layout.bands[band]
        self._check_limits(directory)
        if libtiff.reads_page(directory) and not band:
            stored = libtiff.read_page(self._chain, directory, len(self._content))
        else:
            values = self._samples(directory, slice)[..., samples.start : samples.stop]
            stored = tags.describe(values, directory, is_band=band > 0)
        return stored._replace(
            orientation=tags.orientation(directory),
            dpi=tags.resolution(directory),
            profile=directory.tags.valueof(Tag.InterColorProfile),
            is_jpeg=directory.compression in libtiff.JPEG,
            warning=stored.warning or self._warning or self._slices_as_colours(directory),
        )

    def _walk(self) -> list[tuple[int, object]]:
        """The offset of each directory, and a key that it shares with those of the same layout."""
        found: list[tuple[int, object]] = []
        try:
            for directory in self._chain:
                found.append((directory.offset, self._layout_key(directory)))
        except BrokenChainError as error:
            self._damage = f"{error}: its directory {len(found) + 1} is missing"
        return found

    def _layout_key(self, directory: Directory) -> object:
        description = self._chain.field(directory, Tag.ImageDescription)
        if description and _TRUNCATED.encode() in description.data:
            return directory.offset
        # A single value stands in its entry, and several may stand anywhere.
        entries = zip(_LAYOUT_TAGS, map(directory.entries.get, _LAYOUT_TAGS), strict=True)
        return tuple(
            self._chain.field(directory, tag) if entry and entry[1] > 1 else entry
            for tag, entry in entries
        )

    def _full_images(self, directories: list[tuple[int, object]]) -> list[tuple[int, _PageLayout]]:
        """Where the chain has only reduced copies and masks, the images may hang below them."""
        one_of_each = {key: offset for offset, key in directories}
        layouts = {key: self._layout(offset) for key, offset in one_of_each.items()}
        images = [(offset, layouts[key]) for offset, key in directories]
        if full := [image for image in images if image[1].is_full]:
            return full
        below = {
            child: self._layout(child)
            for offset, _ in images
            for child in self._chain.numbers(self._chain.directory(offset), Tag.SubIFDs)
            if 0 < child < len(self._content)
        }
        return [image for image in below.items() if image[1].is_full] or images

    def _parse(self, offset: int) -> Any:
        if offset == self._file.pages.first.offset:
            return self._file.pages.first
        if self._parsed is None or self._parsed.offset != offset:
            self._file.filehandle.seek(offset)
            self._parsed = TiffPage(self._file, index=1)  # it asks only whether it is the first
        return self._parsed

    def _layout(self, offset: int) -> _PageLayout:
        directory = self._parse(offset)
        bands = tags.bands(directory)
        if directory.imagedepth * len(bands) > 1:
            self._check_limits(directory)
        return _PageLayout(tags.is_full(directory), self._slices(directory), bands)

    def _check_limits(self, directory: Any) -> None:
        planes = directory.imagedepth * len(tags.bands(directory))  # they are decoded together
        check_size(directory.imagewidth, directory.imagelength * planes, self._limits)
        if directory.tilewidth * directory.tilelength > max(_LARGE_TILE, self._limits.max_pixels):
            raise LimitError("the TIFF file's tiles are over the limit; raise max_pixels")

    def _slices(self, directory: Any) -> int:
        if directory.imagedepth > 1 or (claimed := self._stack_size(directory)) <= 1:
            return int(directory.imagedepth)
        start = directory.dataoffsets[0]
        is_last = directory.offset <= start
        room = (len(self._content) if is_last else directory.offset) - start
        held = max(min(claimed, room // directory.nbytes), 1)
        shortfall = f"announces {claimed} slices, and holds {held}"
        if held < claimed and is_last and room > directory.nbytes + _PADDING:
            self._damage = f"the TIFF file is cut short: it {shortfall}"
        elif held < claimed:  # as when one slice is saved with the description of its stack
            self._warning = f"the file {shortfall}"
        return int(held)

    def _stack_size(self, directory: Any) -> int:
        """How many slices ImageJ, MetaMorph or tifffile says that it wrote behind one directory."""
        if not directory.is_final or not directory.nbytes:
            return 1
        if _TRUNCATED in (description := directory.shaped_description or ""):
            return int(prod(json.loads(description)["shape"]) // directory.size)
        if self._is_multipage:
            return 1
        if directory.is_stk:
            return int(directory.tags[_METAMORPH_PLANES].count)
        return int((self._file.imagej_metadata or {}).get("images", 1))

    def _slices_as_colours(self, directory: Any) -> str | None:
        """Unless it is told otherwise, tifffile takes an axis of 3 or 4 slices for colours."""
        description = self._file.pages.first.shaped_description
        is_planar = directory.planarconfig == PLANARCONFIG.SEPARATE
        if not description or '"axes"' in description or not is_planar:
            return None
        if (count := len(tags.bands(directory)[0])) < 3:
            return None
        return (
            f"its {count} planes were read as the colours of one page, as tifffile has tagged "
            'them; if they are slices, write the file with photometric="minisblack"'
        )

    def _samples(self, directory: Any, slice: int) -> Picture:
        """All samples of a slice, on the last axis."""
        if slice >= directory.imagedepth:
            dtype = directory.dtype.newbyteorder(self._file.byteorder)
            start = directory.dataoffsets[0] + slice * directory.nbytes
            values = np.frombuffer(self._content[start : start + directory.nbytes], dtype)
            planes = values.astype(directory.dtype, copy=False).reshape(directory.shaped)[:, 0]
        else:
            if not self._decoded or self._decoded[0] != directory.offset:
                self._decoded = None  # so that two are never held
                self._decoded = directory.offset, _decode(directory, self._content)
            planes = self._decoded[1][:, slice]
        return planes[0] if len(planes) == 1 else np.moveaxis(planes[..., 0], 0, -1)


def _decode(directory: Any, content: Content) -> Picture:
    """A directory's samples, by plane, slice, row, column and sample."""
    if directory.dtype is None or directory.dtype.kind not in "biuf":
        raise ImageError("the TIFF file's samples are not real numbers of a known size")
    if directory.compression in _UNPREDICTED and not directory.is_shaped:
        directory.predictor = 1  # libtiff writes the tag for these, but does not apply it
    # Older releases of imagecodecs shift samples of 24 bits.
    is_misread = libtiff.lacks_sizes(directory) or directory.bitspersample == 24
    if is_misread and libtiff.can_decompress(directory):
        return libtiff.samples(directory, content)
    try:
        return np.asarray(directory.asarray(squeeze=False, maxworkers=1))
    except (ImportError, NotImplementedError, ValueError) as error:
        if libtiff.can_decompress(directory):
            return libtiff.samples(directory, content)
        if not isinstance(error, ImportError) and "imagecodecs" not in str(error):
            raise
        name = getattr(directory.compression, "name", directory.compression)
        raise ImageError(
            f"this TIFF file ({name} compression, {directory.bitspersample} bits) needs "
            "imagecodecs; install that package, or streamcodec's extra [tiff]"
        ) from error
