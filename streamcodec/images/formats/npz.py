"""A zip file of saved arrays. Their pages follow each other, and are unpacked one at a time."""

from bisect import bisect_right
from itertools import accumulate
from typing import IO
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile, ZipInfo

from streamcodec.container.limits import Limits
from streamcodec.errors import ImageError, LimitError
from streamcodec.images.content import Content, as_file
from streamcodec.images.formats import NoImageError
from streamcodec.images.formats.npy import HEAD_SIZE, SavedArray
from streamcodec.images.stored import Stored

_MAX_GAIN = 1032  # deflate cannot shrink anything more
_CHUNK = 1 << 20
_NAMED = 5  # arrays, in the warning on those that are no images


class Reader:
    def __init__(self, content: Content, limits: Limits) -> None:
        self._zip, self._limits = ZipFile(as_file(content)), limits
        members = [member for member in self._zip.infolist() if member.filename.endswith(".npy")]
        if sum(member.file_size for member in members) > _MAX_GAIN * len(content):
            raise ImageError("the .npz file claims more data than it can hold")
        self._arrays: list[tuple[ZipInfo, SavedArray]] = []
        self._others: list[str] = []
        for member in members:
            try:
                self._arrays.append((member, self._array(member)))
            except NoImageError:
                self._others.append(member.filename.removesuffix(".npy"))
        if not self._arrays:
            raise NoImageError("this zip file holds no array of real numbers with rows and columns")
        self._first_pages = list(accumulate((array.pages for _, array in self._arrays), initial=0))
        if len(self) > limits.max_pages:
            raise LimitError(
                f"a file of {len(self):,} pages is over the limit of {limits.max_pages:,}; "
                "raise max_pages if you trust it"
            )
        self._open: tuple[SavedArray, IO[bytes]] | None = None

    def __len__(self) -> int:
        return self._first_pages[-1]

    def read(self, index: int) -> Stored:
        number = bisect_right(self._first_pages, index) - 1
        member, array = self._arrays[number]
        file = self._checked(member, array)

        def read(span: slice) -> bytes:
            file.seek(span.start)
            return file.read(span.stop - span.start)

        values = array.page(index - self._first_pages[number], read)
        return Stored(values, warning=None if index else self._warning())

    def _array(self, member: ZipInfo) -> SavedArray:
        if member.compress_type not in (ZIP_STORED, ZIP_DEFLATED):
            raise ImageError(
                "an .npz file is read only uncompressed or deflated, as numpy saves it"
            )
        with self._zip.open(member) as file:
            array = SavedArray(file.read(HEAD_SIZE), member.file_size, self._limits)
        if member.file_size > array.end + HEAD_SIZE:
            raise ImageError(f"{member.filename} holds more data than its array")
        if array.block_pixels > self._limits.max_pixels:
            raise LimitError(
                f"{member.filename} can only be unpacked {array.block_pixels:,} pixels at once, "
                f"over the limit of {self._limits.max_pixels:,}; raise max_pixels if you trust it"
            )
        return array

    def _checked(self, member: ZipInfo, array: SavedArray) -> IO[bytes]:
        """Open a member. Its checksum is tested at its end, so it is first read through."""
        if not self._open or self._open[0] is not array:
            if self._open:
                self._open[0].release()
            self._open, file = None, self._zip.open(member)
            while file.read(_CHUNK):
                pass
            self._open = array, file
        return self._open[1]

    def _warning(self) -> str | None:
        names = ", ".join(self._others[:_NAMED]) + ", ..." * (len(self._others) > _NAMED)
        return f"these arrays are no images, and were left out: {names}" if names else None
