"""TIFF as scanners, microscopes and map makers write it."""

import pickle
import struct
import sys
from io import BytesIO

import numpy as np
import pytest
import tifffile
from PIL import Image

import streamcodec
from streamcodec.images.reading import ImageFile
from tests.product.support import run_process, saved

from .support import DEEP, GRAY, MASK, MASKS, assert_same, packed_tiff, pictures, read, stored, tiff

STACK = np.array(MASKS, np.uint8) * 255
TYPES = ["u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8", "f2", "f4", "f8"]
WITHOUT_IMAGECODECS = """
import pickle, sys
sys.modules["imagecodecs"] = None
from streamcodec import ImageError
from streamcodec.images.reading import ImageFile

def outcome(content):
    try:
        return ImageFile(content).stored().values
    except ImageError as error:
        return str(error)

pickle.dump([outcome(content) for content in pickle.load(sys.stdin.buffer)], sys.stdout.buffer)
"""


def numbers(dtype):
    """Values all over the range of a type."""
    if dtype.startswith("f"):
        return ((GRAY - 99.5) / 7).astype(dtype)
    noise = np.random.default_rng(2).bytes(GRAY.size * np.dtype(dtype).itemsize)
    return np.frombuffer(noise, dtype).reshape(GRAY.shape)


def directories(*pages, **settings):
    content = BytesIO()
    with tifffile.TiffWriter(content, **settings) as writer:
        for array, tags in pages:
            writer.write(array, **{"metadata": None} | tags)
    return content.getvalue()


def retagged(content, **tags):
    """Change tags of the first directory. None takes one away."""
    content = BytesIO(content)
    with tifffile.TiffFile(content, mode="r+") as file:
        for name, value in tags.items():
            tag = file.pages[0].tags[name]
            if value is None:
                content.getbuffer()[tag.offset : tag.offset + 2] = b"\xfe\xfe"
            else:
                tag.overwrite(value)
    return content.getvalue()


def without_imagecodecs(files):
    line = [sys.executable, "-c", WITHOUT_IMAGECODECS]
    return pickle.loads(run_process(command=line, input=pickle.dumps(files), check=True).stdout)


@pytest.mark.parametrize("dtype", TYPES)
@pytest.mark.parametrize("byteorder", "<>")
@pytest.mark.parametrize("compression", [None, "zlib", "lzw"])
def test_samples_of_every_type_are_read_whole(dtype, byteorder, compression):
    content = tiff(numbers(dtype), byteorder=byteorder, compression=compression)
    assert_same(stored(content), [numbers(dtype)])


@pytest.mark.parametrize(("dtype", "light"), [("u4", 2**31), ("u8", 2**63 + 1), ("i8", 1)])
def test_the_higher_of_two_wide_values_is_white(dtype, light):
    values = np.where(MASK, np.array(light, dtype), np.array(light - 1, dtype))
    assert_same(pictures(tiff(values)), [MASK])


@pytest.mark.parametrize("compression", ["zstd", "lzma", "png", "jpeg2000", "jpegxl", "lerc"])
def test_newer_compressions_are_read(compression):
    assert_same(pictures(tiff(GRAY, compression=compression)), [GRAY])


def test_what_libtiff_can_decompress_needs_no_imagecodecs():
    cases = [
        (numbers(dtype), {"byteorder": order, "compression": codec, "predictor": predictor})
        for dtype in ("u1", "i2", "u4", "f4", "f8")
        for order in "<>"
        for codec in ("lzw", "zlib", "lzma")
        for predictor in (False, True)
    ]
    lzw = {"compression": "lzw", "predictor": True}
    cases += [
        (DEEP[..., :3], {**lzw, "rowsperstrip": 8}),
        (DEEP[..., :3] / np.float32(7), {**lzw, "photometric": "rgb"}),
        (DEEP, {**lzw, "tile": (16, 16), "byteorder": ">"}),
        (MASK, {"compression": "lzw", "photometric": "minisblack"}),
    ]
    files, expected = [tiff(array, **tags) for array, tags in cases], [one for one, _ in cases]
    planes = np.moveaxis(DEEP[..., :3], 2, 0)
    files += [
        packed_tiff(GRAY >> 4, 4),
        packed_tiff(DEEP[..., 0] >> 4, 12),
        tiff(planes, photometric="rgb", planarconfig="separate", rowsperstrip=8, **lzw),
        saved(MASK, "TIFF", compression="group4"),
        saved(GRAY, "TIFF", compression="tiff_lzw", tiffinfo={266: 2}),
        jpeg := saved(GRAY, "TIFF", compression="jpeg"),
        tiff(GRAY, compression="zstd"),
        tiff(GRAY, compression="jpegxl"),
    ]
    *results, zstd, refusal = without_imagecodecs(files)
    by_pillow = np.asarray(Image.open(BytesIO(jpeg)))
    assert_same(
        results, [*expected, GRAY >> 4, DEEP[..., 0] >> 4, DEEP[..., :3], MASK, GRAY, by_pillow]
    )
    assert "needs imagecodecs" in zstd if isinstance(zstd, str) else np.array_equal(zstd, GRAY)
    assert "JPEGXL" in refusal and "needs imagecodecs" in refusal


@pytest.mark.parametrize("byteorder", "<>")
@pytest.mark.parametrize(
    ("dtype", "black"),
    [("u1", 255), ("u2", 255), ("u2", 65535), ("i2", 4095), ("f4", 1), ("f8", 1)],
)
def test_min_is_white_holds_at_every_depth(dtype, black, byteorder):
    settings = {"photometric": "miniswhite", "byteorder": byteorder}
    assert_same(pictures(tiff((~MASK * black).astype(dtype), **settings)), [MASK])
    ink = (255 - GRAY) / 255 * black
    ink = ink if dtype.startswith("f") else ink.round()
    assert_same(pictures(tiff(ink.astype(dtype), **settings)), [GRAY])
    assert pictures(tiff(np.zeros((3, 3), dtype), **settings))[0].all()


@pytest.mark.parametrize("dtype", ["u2", "f4"])
def test_a_pillow_image_keeps_the_polarity_of_its_tiff(dtype):
    image = Image.open(BytesIO(tiff((~MASK).astype(dtype), photometric="miniswhite")))
    assert np.array_equal(streamcodec.decode(streamcodec.encode(image)), MASK)


def test_a_pillow_image_of_unsigned_32_bits_is_not_negative():
    image = Image.open(BytesIO(tiff(MASK * np.uint32(2**32 - 1))))
    assert np.array_equal(streamcodec.decode(streamcodec.encode(image)), MASK)


def test_what_pillow_misreads_gets_a_warning(recwarn):
    image = Image.open(BytesIO(tiff(MASK * np.int16(1), byteorder=">", compression="zlib")))
    streamcodec.encode(image)
    is_misread = not np.array_equal(image, MASK)  # not by every release of Pillow
    assert any("swaps the bytes" in str(warning.message) for warning in recwarn) == is_misread


@pytest.mark.parametrize("byteorder", "<>")
@pytest.mark.parametrize("dtype", ["u1", "u2", "f4"])
@pytest.mark.parametrize("imagej", [True, False])
def test_slices_behind_one_directory_are_pages(imagej, dtype, byteorder):
    stack = STACK.astype(dtype)
    settings = {"imagej": imagej, "byteorder": byteorder, "photometric": "minisblack"}
    content = tiff(stack.reshape(2, 2, *MASK.shape), truncate=True, **settings)
    assert len(tifffile.TiffFile(BytesIO(content)).pages) == 1
    assert_same(stored(content), list(stack))
    assert_same(stored(tiff(stack, **settings)), list(stack))


def test_the_planes_of_a_metamorph_stack_are_pages():
    # UIC2 counts planes, but holds three rationals for each.
    tags = [(33628, 4, 2, (0, 0), True), (33629, 5, 12, (1, 1, 2451545, 1, 2451545, 1) * 4, True)]
    content = bytearray(tiff(STACK[0], metadata=None, extratags=tags))
    for code, count in (33628, 1), (33629, 4):
        entry = content.index(struct.pack("<H", code))
        struct.pack_into("<I", content, entry + 4, count)
    assert_same(pictures(bytes(content) + STACK[1:].tobytes()), MASKS)


@pytest.mark.parametrize("values", [MASK, GRAY, DEEP[..., 0]], ids=["1", "8", "16"])
@pytest.mark.parametrize("compression", ["raw", "tiff_lzw", "packbits", "tiff_adobe_deflate"])
def test_what_libtiff_forgives_a_writer_is_forgiven(values, compression):
    content = saved(values, "TIFF", compression=compression)
    files = [retagged(content, StripByteCounts=size) for size in (None, 0)]
    files.append(b"II\0*" + content[4:])
    if compression in ("raw", "packbits"):
        files.append(saved(values, "TIFF", compression=compression, tiffinfo={317: 2}))
    for file in files:
        assert_same(stored(file), [values])


def test_without_its_polarity_only_a_shallow_page_is_taken_for_a_fax():
    for dtype, expected in ("u1", ~MASK), ("u2", MASK), ("f4", MASK):
        content = retagged(tiff(MASK.astype(dtype)), PhotometricInterpretation=None)
        assert_same(pictures(content), [expected])


def test_a_small_file_cannot_claim_millions_of_pages():
    content = tiff(np.ones((2, 2, 2), "u1"), volumetric=True, photometric="minisblack")
    with pytest.raises(streamcodec.ImageError, match="a page for each of its bytes"):
        ImageFile(retagged(content, ImageDepth=10_000_000))


def test_a_stack_that_is_cut_short_says_so():
    file = ImageFile(tiff(STACK, imagej=True, truncate=True)[: -MASK.size - 5])
    assert_same([file.page(1).picture, file.page(2).picture], MASKS[:2])
    with pytest.raises(streamcodec.ImageError, match="announces 4 slices, and holds 2"):
        file.page(file.page_count)


def test_one_slice_with_the_description_of_its_stack_gets_a_warning():
    file = ImageFile(tiff(STACK, imagej=True, truncate=True)[: -3 * MASK.size])
    assert file.page_count == 1 and "announces 4 slices, and holds 1" in file.page().loss


def test_the_slices_of_a_volume_are_pages():
    content = tiff(STACK, volumetric=True, tile=(2, 16, 16), photometric="minisblack")
    assert_same(pictures(content), MASKS)


@pytest.mark.parametrize("count", [2, 3, 4])
@pytest.mark.parametrize("planes", ["contig", "separate"])
def test_bands_that_are_no_colours_are_pages(count, planes):
    bands = np.moveaxis(STACK[:count], 0, 2) if planes == "contig" else STACK[:count]
    content = tiff(bands, photometric="minisblack", planarconfig=planes, compression="zlib")
    assert_same(pictures(content), MASKS[:count])


def test_a_band_beside_colours_is_a_page_of_its_own():
    content = tiff(np.dstack([GRAY] * 3 + [STACK[1]]), photometric="rgb", extrasamples=[0])
    assert_same(pictures(content), [GRAY, MASKS[1]])


@pytest.mark.parametrize("kind", ["assocalpha", "unassalpha"])
@pytest.mark.parametrize("planes", ["contig", "separate"])
def test_alpha_is_no_band(kind, planes):
    layers = np.array([[[0, 0, 40 if kind == "assocalpha" else 200]], [[255, 0, 51]]], np.uint8)
    layers = np.moveaxis(layers, 0, 2) if planes == "contig" else layers
    content = tiff(layers, photometric="minisblack", planarconfig=planes, extrasamples=[kind])
    assert [picture.tolist() for picture in pictures(content)] == [[[0, 255, 244]]]


@pytest.mark.parametrize("bigtiff", [False, True])
def test_reduced_copies_and_masks_are_no_pages(bigtiff):
    small, mask = (STACK[0, ::2, ::2], {"subfiletype": 1}), (MASK, {"subfiletype": 4})
    fax = MASKS[1], {"photometric": "minisblack"}
    content = directories(small, (GRAY, {}), mask, small, fax, bigtiff=bigtiff)
    assert_same(pictures(content), [GRAY, MASKS[1]])


def test_a_full_image_below_its_thumbnail_is_found():
    thumbnail = GRAY[::2, ::2]
    content = directories((thumbnail, {"subfiletype": 1, "subifds": 1}), (GRAY, {}))
    assert_same(pictures(content), [GRAY])
    assert_same(pictures(directories((thumbnail, {"subfiletype": 1}))), [thumbnail])


def test_a_page_for_libtiff_may_follow_one_that_pillow_refuses():
    cmyk = np.dstack([GRAY * 0] * 3 + [~GRAY]), {"photometric": "separated"}
    assert_same(pictures(directories((MASK.astype("i8"), {}), cmyk)), [MASK, GRAY])


def test_a_chain_of_directories_that_runs_in_a_circle_ends():
    content = bytearray(directories((GRAY, {}), (STACK[1], {})))
    with tifffile.TiffFile(BytesIO(content)) as file:
        struct.pack_into("<I", content, file.pages.next_page_offset, file.pages[0].offset)
    assert_same(pictures(bytes(content)), [GRAY, MASKS[1]])


@pytest.mark.parametrize("scale", [1, 257])
def test_a_palette_keeps_its_indices_and_shows_its_colours(scale):
    colormap = np.tile(np.arange(255, -1, -1, dtype=np.uint16) * scale, (3, 1))
    content = tiff(GRAY, photometric="palette", colormap=colormap)
    assert_same(stored(content) + pictures(content), [GRAY, ~GRAY])


def test_colour_keeps_its_16_bits():
    assert_same(stored(tiff(DEEP[..., :3])), [DEEP[..., :3]])
    assert_same(pictures(tiff(np.dstack([MASK.astype("u2")] * 3))), [MASK])
    cmyk = np.dstack([MASK * np.uint16(0)] * 3 + [~MASK * np.uint16(65535)])
    assert_same(pictures(tiff(cmyk, photometric="separated")), [MASK])


def test_the_resolution_is_each_pages_own():
    metric = {"resolution": (100, 50), "resolutionunit": "centimeter"}
    file = ImageFile(directories((GRAY, metric), (GRAY, {})))
    assert (file.page(1).dpi, file.page(2).dpi) == ((254, 127), None)


def test_bands_count_towards_the_limit_as_they_are_decoded_together():
    content = tiff(STACK, photometric="minisblack", planarconfig="separate")
    with pytest.raises(streamcodec.LimitError):
        ImageFile(content, streamcodec.Limits(2 * MASK.size))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (tiff(GRAY.astype(complex)), "not real numbers"),
        (tiff(GRAY)[:-50], "damaged"),
        (b"II*\0\x08\0\0\0", "damaged"),
    ],
    ids=["complex", "cut", "no directory"],
)
def test_a_tiff_that_cannot_be_read_says_why(content, cause):
    with pytest.raises(streamcodec.ImageError, match=cause):
        read(content)


def fax(white, **settings):
    """The G4 data that Pillow makes, in a container that tifffile writes."""
    single = saved(~white, "TIFF", compression="group4")
    page = tifffile.TiffFile(BytesIO(single)).pages[0]
    strip = single[page.dataoffsets[0] :][: page.databytecounts[0]]
    layout = {"shape": white.shape, "dtype": bool, "rowsperstrip": len(white), "metadata": None}
    content = tiff(iter([strip]), compression="zlib", **layout, **settings)
    return retagged(content, Compression=4)


@pytest.mark.parametrize("bigtiff", [False, True])
@pytest.mark.parametrize("byteorder", "<>")
def test_g4_is_read_in_every_container(byteorder, bigtiff):
    content = fax(MASK, byteorder=byteorder, bigtiff=bigtiff, resolution=(204, 98))
    assert_same(pictures(content), [MASK])
    assert read(content).dpi == (204, 98)


@pytest.mark.parametrize(
    "content",
    [tiff(MASK), tiff(MASK, compression="zlib"), tiff(MASK, tile=(16, 16)), fax(~MASK)],
    ids=["raw", "zlib", "tiled", "g4"],
)
def test_the_labels_of_a_one_bit_page_are_its_stored_bits(content):
    assert_same(pictures(content), [~MASK])  # tifffile tags a bool array as min-is-white
    labels = read(content, mode="labels")
    assert_same([labels.picture, read(content, "label=1").picture], [MASK] * 2)
    assert_same([read(content, "nonzero").picture], [MASK])
    assert "0 as white" in labels.note


def test_gray_of_any_depth_spans_black_to_white():
    depths = [3, 5, 6, 7, 9, 11, 14, 24]
    pages = [np.rint(GRAY / 255 * (2**depth - 1)).astype(int) for depth in depths]
    files = [packed_tiff(page, depth) for page, depth in zip(pages, depths, strict=True)]
    for page, depth, file, bare in zip(
        pages, depths, files, without_imagecodecs(files), strict=True
    ):
        assert np.array_equal(stored(file)[0], page) and np.array_equal(bare, page)
        assert np.array_equal(read(file).picture, np.rint(page / (2**depth - 1) * 255))


@pytest.mark.parametrize("count", [3, 4])
def test_slices_that_tifffile_has_tagged_as_colour_get_a_warning(count):
    tagged = {"photometric": "rgb", "planarconfig": "separate"}  # as it does when not told
    for stack in STACK[:count], np.stack([STACK[:count]] * 2):
        file = ImageFile(tiff(stack, **tagged))
        for mode in "auto", "labels":
            assert f"{count} planes" in file.page(file.page_count, mode=mode).loss
    assert ImageFile(tiff(STACK[:count], metadata=None, **tagged)).stored().warning is None


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("writer", ["raw", "group4", "tiff_lzw", "jpeg", "shaped", "imagej", "big"])
def test_no_cut_of_a_multi_page_file_passes_for_the_whole(writer):
    if writer in ("shaped", "imagej", "big"):
        settings = {"imagej": writer == "imagej", "bigtiff": writer == "big"}
        content = tiff(STACK, photometric="minisblack", **settings)
    else:
        first, *others = map(Image.fromarray, STACK if writer == "jpeg" else MASKS)
        content = saved(first, "TIFF", save_all=True, append_images=others, compression=writer)
    assert len(pictures(content)) == 4
    for end in range(8, len(content) * 9 // 10, 7):
        with pytest.raises(streamcodec.ImageError):
            pictures(content[:end])
