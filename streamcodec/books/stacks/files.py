"""The slices of a folder of frames, or of one file: `.npy`, NIfTI, TIFF or any of several pages."""

from collections.abc import Sequence
from io import BytesIO
from pathlib import Path

from numpy.lib import format as npy

from streamcodec.books.natural_order import natural_order
from streamcodec.books.stacks import nifti, tiff
from streamcodec.books.stacks.array_file import ArrayFile
from streamcodec.books.stacks.slices import ArraySlices, SliceSource, alike, resliced
from streamcodec.books.stacks.volume import Volume
from streamcodec.container.limits import Limits
from streamcodec.errors import ImageError
from streamcodec.images.content import Content, as_file, open_content
from streamcodec.images.formats.nifti import has_nifti_suffix, is_nifti
from streamcodec.images.formats.npy import HEAD_SIZE
from streamcodec.images.formats.sizes import check_size
from streamcodec.images.reading import ImageFile, has_image_suffix
from streamcodec.images.stored import Stored


class _PageSlices(SliceSource):
    def __init__(self, file: ImageFile) -> None:
        super().__init__(file.page_count)
        self._file = file

    def _read(self, index: int) -> Stored:
        return self._file.stored(index + 1)


class _FrameSlices(SliceSource):
    def __init__(self, paths: Sequence[Path], limits: Limits) -> None:
        super().__init__(len(paths))
        self._paths, self._limits, self.names = paths, limits, [path.name for path in paths]

    def _read(self, index: int) -> Stored:
        try:
            file = ImageFile(open_content(self._paths[index]), self._limits)
        except OSError as error:
            raise ImageError(error.strerror) from error
        if file.page_count > 1:
            raise ImageError(
                f"a frame is one picture, and this file has {file.page_count:,}; "
                "make it a stack of its own"
            )
        return file.stored()


def frames_in(folder: Path) -> list[Path]:
    """The image files in a folder, frame-2 before frame-10. Its subfolders are other stacks."""
    visible = [path for path in folder.iterdir() if not path.name.startswith(".")]
    names = [path.name for path in visible if has_image_suffix(path) and not path.is_dir()]
    if not names:
        advice = "; make a stack of each subfolder" * any(map(Path.is_dir, visible))
        if any(map(has_nifti_suffix, visible)):
            advice = "; make a stack of each NIfTI file"
        raise ImageError(f"the folder holds no image files{advice}")
    return [folder / name for name in natural_order(names)]


def frame_slices(paths: Sequence[Path], limits: Limits, axis: int | None) -> SliceSource:
    """The slices of files that hold one picture each."""
    return _along(_FrameSlices(paths, limits), axis)


def file_slices(content: Content, limits: Limits, axis: int | None) -> SliceSource:
    """The slices of one file, which is known by its content."""
    source: SliceSource
    if content[: len(npy.MAGIC_PREFIX)] == npy.MAGIC_PREFIX:
        array = _saved_array(content)
        source = ArraySlices(array, Volume.along(axis, array.shape, array.dtype))
    elif is_nifti(content):
        source = nifti.read_slices(content, axis)
    else:
        source = _page_slices(content, limits, axis)
    limits.check_pages(source.count)
    if source.volume:
        height, width, *_ = source.volume.slice_shape
        check_size(width, height, limits)
    return source


def _saved_array(content: Content) -> ArrayFile:
    head = BytesIO(content[:HEAD_SIZE])
    try:
        is_first = npy.read_magic(head) == (1, 0)
        read_header = npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0
        shape, is_fortran, dtype = read_header(head)
    except Exception as error:  # numpy's parser fails with errors of several types
        raise ImageError(f"the .npy file is damaged ({error})") from error
    if dtype.kind not in "biuf":
        raise ImageError(f"a stack holds booleans or whole numbers, not {dtype}")
    array = ArrayFile(as_file(content), head.tell(), shape, dtype, is_fortran)
    if array.end > len(content) or min(shape, default=0) < 0:
        raise ImageError(f"the file is too short for an array of the shape {shape}")
    return array


def _page_slices(content: Content, limits: Limits, axis: int | None) -> SliceSource:
    pages = _PageSlices(ImageFile(content, limits))
    if not tiff.is_tiff(content):
        return _along(pages, axis)
    first = pages.read(0)
    described = tiff.describe(content, first, pages.count)
    source: SliceSource
    if (array := described.array) is not None:
        source = ArraySlices(array, Volume.along(axis, array.shape, array.dtype))
    else:
        shape, channels = (*described.sides, *first.values.shape), first.values.ndim > 2
        pages.volume = Volume.along(None, shape, first.values.dtype, channels)
        source = _along(pages, axis, described.sides)
    source.metadata = described.metadata
    return source


def _along(pages: SliceSource, axis: int | None, sides: tuple[int, ...] = ()) -> SliceSource:
    if axis in (None, max(len(sides) - 1, 0)):
        return pages
    return resliced(alike(pages, pages), axis, sides)
