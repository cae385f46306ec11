"""NIfTI files in and out. nibabel reads and makes the header, and the voxels are a plain array."""

import gzip
import zlib
from base64 import b64decode, b64encode
from collections.abc import Mapping
from contextlib import suppress
from typing import IO, Any

import numpy as np

from streamcodec.books.stacks.array_file import ArrayFile
from streamcodec.books.stacks.slices import ArraySlices, closing, temporary_file
from streamcodec.books.stacks.volume import Volume
from streamcodec.errors import ImageError, StreamError
from streamcodec.images.content import Content
from streamcodec.images.formats.nifti import HEADER_SIZES, header_size, opened

_LONGEST_HEADER = 1 << 23  # with its extensions
_LONGEST_SIDE = 2**15 - 1  # in NIfTI-1
_MAX_AXES = 7
_CHUNK = 1 << 20


def read_slices(content: Content, axis: int | None) -> ArraySlices:
    """By default the slices lie along the third axis. Each has the first two of the other axes."""
    nibabel, file = _nibabel(), opened(content)
    try:
        start = file.read(HEADER_SIZES[1])
        size = header_size(start)
        kind = nibabel.Nifti1Header if size == HEADER_SIZES[0] else nibabel.Nifti2Header
        header = kind(start[:size], check=False)
        shape, dtype = tuple(map(int, header.get_data_shape())), header.get_data_dtype()
        offset = max(header.get_data_offset(), size + 4)
        if offset > _LONGEST_HEADER or min(shape) < 1:
            raise ValueError("its header is impossible")
        metadata, scale = _geometry(header), header.get_slope_inter()
        file.seek(0)
        kept = file.read(offset)
    except Exception as error:  # nibabel and gzip fail with errors of many types
        raise ImageError(
            f"the NIfTI file is damaged or of an unsupported kind ({error})"
        ) from error
    if dtype.kind not in "iuf":
        raise ImageError(f"a stack holds booleans or whole numbers, not {dtype}")
    axis = Volume.along(2 if axis is None else axis, shape, dtype, channels=False).axis
    rows, columns, *others = (each for each in range(len(shape)) if each != axis)
    axes = *others[::-1], axis, rows, columns
    volume = Volume(shape, axes, len(shape) - 2, dtype, b64encode(kept).decode())
    source = ArraySlices(_voxels(content, file, offset, volume), volume)
    source.metadata = metadata
    if scale not in ((None, None), (1, 0)):
        source.warnings.append(
            "the header scales the stored numbers by {:g} and adds {:g}; ".format(*scale)
            + "the stack keeps the stored numbers, and only a NIfTI file made of it has that scale"
        )
    return source


def header_of(volume: Volume, metadata: Mapping[str, Any]) -> tuple[bytes, np.dtype[Any]]:
    """All that comes before the voxels, and their type. It is the source's own, if that had one."""
    if volume.nifti:
        try:
            return b64decode(volume.nifti, validate=True), volume.dtype
        except ValueError:
            raise StreamError("the stack's NIfTI header is not base64") from None
    nibabel = _nibabel()
    if len(volume.shape) > _MAX_AXES:
        raise ImageError(f"a NIfTI file has at most {_MAX_AXES} axes; use .npy")
    header = nibabel.Nifti2Header() if max(volume.shape) > _LONGEST_SIDE else nibabel.Nifti1Header()
    native = volume.dtype.newbyteorder("=")
    header.set_data_dtype({"?": np.uint8, "e": np.float32}.get(native.char, native))
    header.set_data_shape(volume.shape)
    header.set_data_offset(header.single_vox_offset)
    if (affine := _affine(metadata)) is not None:
        header.set_sform(affine, code="aligned")
        header["pixdim"][1:4] = np.linalg.norm(affine[:3, :3], axis=0)
    if metadata.get("unit") in ("meter", "mm", "micron"):
        header.set_xyzt_units(metadata["unit"])
    return header.binaryblock + bytes(4), header.get_data_dtype()


def _affine(metadata: Mapping[str, Any]) -> Any:
    """The metadata are the caller's own, so what is no affine or spacing is passed over."""
    with suppress(KeyError, TypeError, ValueError, OverflowError):
        return np.array(metadata["affine"], float).reshape(4, 4)
    with suppress(KeyError, TypeError, ValueError, OverflowError):
        return np.diag([*np.array(metadata["spacing"][:3], float).reshape(3), 1])
    return None


def _geometry(header: Any) -> dict[str, Any]:
    numbers = {"spacing": np.array(header.get_zooms()), "affine": header.get_best_affine()}
    found = {name: each.tolist() for name, each in numbers.items() if np.isfinite(each).all()}
    with suppress(KeyError):
        if (unit := header.get_xyzt_units()[0]) != "unknown":
            found["unit"] = unit
    return found


def _voxels(content: Content, file: IO[bytes], offset: int, volume: Volume) -> ArrayFile:
    """A gzipped file is unpacked first, which checks it and lets any axis be read."""
    array, size = ArrayFile(file, offset, volume.shape, volume.dtype, True), len(content)
    if isinstance(file, gzip.GzipFile):
        unpacked = temporary_file()
        array = closing(ArrayFile(unpacked, offset, volume.shape, volume.dtype, True), unpacked)
        size = unpacked.seek(offset)
        try:
            while size <= array.end + _CHUNK and (chunk := file.read(_CHUNK)):
                size += unpacked.write(chunk)
        except (gzip.BadGzipFile, EOFError, zlib.error) as error:
            raise ImageError(f"the NIfTI file is damaged or cut short ({error})") from error
    if size < array.end:
        raise ImageError(f"the NIfTI file is too short for an array of the shape {volume.shape}")
    return array


def _nibabel() -> Any:
    try:
        import nibabel
    except ImportError:
        raise ImageError(
            "a NIfTI file needs nibabel; install that package, or streamcodec's extra [nifti]"
        ) from None
    return nibabel
