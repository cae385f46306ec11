"""A stack's slices as one `.npy`, TIFF or NIfTI file, with the shape that its source had."""

import gzip
import shutil
from collections.abc import Iterator, Mapping
from itertools import chain
from math import prod
from tempfile import TemporaryFile
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy

from streamcodec.books.stacks import nifti, tiff
from streamcodec.books.stacks.array_file import ArrayFile, block_length
from streamcodec.books.stacks.slices import ArraySlices
from streamcodec.books.stacks.volume import Volume
from streamcodec.images.stored import Stored

VOLUME_FORMATS = ("npy", "tif", "tiff", "nii", "nii.gz")


def write_volume(
    file: IO[bytes],
    suffix: str,
    slices: Iterator[Stored],
    volume: Volume,
    metadata: Mapping[str, Any],
) -> None:
    """Write all slices into an empty file that can be read too. Only a few are held at once."""
    if suffix == "npy":
        is_fortran = volume.axis == len(volume.shape) - 1  # so each slice lies in one piece
        described = {"descr": volume.dtype.str, "fortran_order": is_fortran, "shape": volume.shape}
        npy.write_array_header_1_0(file, described)
        _fill(file, slices, volume, is_fortran)
    elif suffix == "nii":
        header, dtype = nifti.header_of(volume, metadata)
        file.write(header)
        _fill(file, slices, volume._replace(dtype=dtype), is_fortran=True)
    elif suffix == "nii.gz":
        with TemporaryFile() as plain, gzip.GzipFile("", "wb", 6, file, mtime=0) as packed:
            write_volume(plain, "nii", slices, volume, metadata)
            plain.seek(0)
            shutil.copyfileobj(plain, packed)
    else:
        _write_tiff(file, slices, volume, metadata)


def _write_tiff(
    file: IO[bytes], slices: Iterator[Stored], volume: Volume, metadata: Mapping[str, Any]
) -> None:
    """Its pages are the array's last axes. If the slices are not, they go through another file."""
    slices = chain([first := next(slices)], slices)
    pages = Volume.along(None, volume.shape, volume.dtype, channels=first.values.ndim > 2)
    with TemporaryFile() as plain:
        if volume.axes != pages.axes:
            slices = iter(ArraySlices(_fill(plain, slices, volume, is_fortran=False), pages))
        tiff.write_pages(file, (each.values for each in slices), volume, first, metadata)


def _fill(file: IO[bytes], slices: Iterator[Stored], volume: Volume, is_fortran: bool) -> ArrayFile:
    array = ArrayFile(file, file.tell(), volume.shape, volume.dtype, is_fortran)
    file.truncate(array.end)
    most = block_length(array, volume.axis, prod(volume.slice_shape) * volume.dtype.itemsize)
    done = 0
    while done < volume.slices:
        box = volume.box(done, most)
        sides = [side.stop - side.start for side in box]
        block = np.empty(sides, volume.dtype, "F" if is_fortran else "C")
        for target in volume.slices_of(block):
            target[:], done = next(slices).values, done + 1
        array[box] = block
    return array
