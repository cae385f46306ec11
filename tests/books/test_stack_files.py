"""Stacks and data sets on the command line."""

import gzip
import json
import sys
from pathlib import Path

import nibabel
import numpy as np
import pytest
import tifffile
from PIL import Image

import streamcodec
from streamcodec.cli.trees import is_plain_on_windows
from streamcodec.container.book import Book
from streamcodec.container.book.head import PartKind
from streamcodec.container.book.parts import pack_part
from tests.product.conftest import command, data, folder, picture  # noqa: F401
from tests.product.support import contents, pixels

from .stacks import PALETTE, group, stack, video
from .support import TINY, flipped, with_parts

SHORT = video()[:6]
AFFINE = np.array([[0, -1.5, 0, 10], [0.75, 0, 0, -20], [0, 0, 3, 5], [0, 0, 0, 1]])


@pytest.fixture
def run(command):  # noqa: F811
    def run(line, status=0):
        result = command(f"{line} --threads 1" if line[:4] not in ("info", "comp") else line)
        assert result.status == status, result.errors
        return result

    Path("a.stc").write_bytes(stack())
    return run


def save_frames(place, frames=SHORT):
    Path(place).mkdir()
    for number, frame in enumerate(frames):
        (image := Image.fromarray(frame)).putpalette(PALETTE[:, :3].tobytes())
        image.save(f"{place}/f{number * 3}.png", bits=8)


@pytest.mark.parametrize("axis", [0, 1, 2])
@pytest.mark.parametrize("order", ["C", "F"])
def test_an_array_comes_back_in_every_format_along_any_axis(run, axis, order):
    np.save("v.npy", array := np.asarray(SHORT, np.int16, order) - 1)
    run(f"encode --stack v.npy --axis {axis}")
    assert np.array_equal(streamcodec.open("v.stc")[2], array.take(2, axis))
    readers = {"npy": np.load, "tif": tifffile.imread, "nii": lambda a: nibabel.load(a).dataobj[:]}
    for suffix, read in readers.items():
        run(f"decode v.stc -o out.{suffix}")
        assert (found := read(f"out.{suffix}")).dtype == array.dtype
        assert np.array_equal(found, array)
    run("verify v.npy v.stc")


@pytest.mark.parametrize(
    ("kind", "array"),
    [
        (nibabel.Nifti1Image, SHORT),
        (nibabel.Nifti1Image, SHORT.astype(np.float32)),
        (nibabel.Nifti2Image, np.stack([SHORT, 2 - SHORT], -1).astype(np.int32)),
    ],
)
def test_a_nifti_file_comes_back_byte_for_byte(run, kind, array):
    (image := kind(array, AFFINE)).header.set_xyzt_units("mm")
    image.header.extensions.append(nibabel.nifti1.Nifti1Extension("comment", b"liver"))
    nibabel.save(image, "v.nii.gz")
    run("encode --stack v.nii.gz")
    run("verify v.nii.gz v.stc")
    with streamcodec.open("v.stc") as file:
        assert np.array_equal(file[9], array.reshape(6, 20, 28, -1)[:, :, 9, 0])
        assert file.volume().dtype == array.dtype and np.array_equal(file.volume(), array)
        assert file.metadata["affine"] == AFFINE.tolist() and file.metadata["unit"] == "mm"
        assert file.metadata["spacing"][:3] == [0.75, 1.5, 3]
    original = Path("v.nii.gz").rename("original.nii.gz")
    run("decode v.stc")
    assert gzip.open("v.nii.gz").read() == gzip.open(original).read()  # noqa: SIM115


def test_the_callers_affine_or_spacing_goes_into_a_nifti_file(run):
    for name, value, affine in ("affine", AFFINE, AFFINE), ("spacing", [3, 2, 1], [3, 2, 1, 1]):
        Path("m.json").write_text(json.dumps({name: np.asarray(value).tolist()}))
        np.save("v.npy", SHORT == 1)
        run("encode --stack v.npy --metadata m.json -f")
        run("decode v.stc -o v.nii.gz -f")
        image = nibabel.load("v.nii.gz")
        assert np.array_equal(image.affine, affine if name == "affine" else np.diag(affine))
        assert np.array_equal(image.dataobj, SHORT == 1)


def test_a_bad_nifti_file_gets_one_line_and_no_stream(run, monkeypatch):
    halves = SHORT.astype(np.float32)
    halves[2, 3, 4] = 0.5
    whole = nibabel.Nifti1Image(halves, AFFINE).to_bytes()
    packed = gzip.compress(whole)
    for content, cause in (
        (whole, "slice 4: a stack holds whole numbers of up to 32 bits as floats, unlike 0.5"),
        (whole[:-1], "too short"),
        (whole[:70] + b"\xff\xff" + whole[72:], "damaged or of an unsupported kind"),
        (packed[:-9], "damaged or cut short"),
        (flipped(packed, len(packed) - 6), "damaged or cut short"),
    ):
        Path("v.nii").write_bytes(content)
        (line,) = run("encode --stack v.nii", 1).errors
        assert cause in line and not Path("v.stc").exists()
    monkeypatch.setitem(sys.modules, "nibabel", None)
    assert "extra [nifti]" in run("encode --stack v.nii", 1).errors[0]


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize(
    "array",
    [SHORT[:3], SHORT[:4], SHORT[..., 9:12], SHORT == 1, video()[:10].reshape(2, 5, 20, 28)],
    ids=lambda array: f"{array.dtype}{array.shape}",
)
def test_what_tifffile_has_written_comes_back_as_that_array(run, array):
    tifffile.imwrite("v.tif", array)
    assert run("encode --stack v.tif -q").errors == []
    run("decode v.stc -o out.tif")
    run("verify v.tif v.stc")
    assert (found := tifffile.imread("out.tif")).dtype == array.dtype
    assert np.array_equal(found, array)


@pytest.mark.parametrize("kind", ["imagej", "ome"])
@pytest.mark.parametrize("axis", [0, 2])
def test_the_spacing_of_a_tiff_file_comes_back(run, kind, axis):
    sizes = {"PhysicalSizeZ": 2.5, "PhysicalSizeY": 0.25, "PhysicalSizeX": 0.5}
    stated = (
        {"spacing": 2.5, "unit": "nm"} if kind == "imagej" else {"PhysicalSizeXUnit": "nm"} | sizes
    )
    tifffile.imwrite(
        "v.tif", SHORT, resolution=(2, 4), metadata={"axes": "ZYX"} | stated, **{kind: True}
    )
    run(f"encode --stack v.tif --axis {axis}")
    assert streamcodec.open("v.stc").metadata == {"spacing": [2.5, 0.25, 0.5], "unit": "nm"}
    run("decode v.stc -o out.tif")
    with tifffile.TiffFile("out.tif") as file:
        assert np.array_equal(file.asarray(), SHORT) and file.pages.first.resolution == (2, 4)
        assert (file.imagej_metadata["spacing"], file.imagej_metadata["unit"]) == (2.5, "nm")


def test_frames_come_back_in_order_with_their_palette_and_on_request_their_names(run):
    save_frames("clip")
    save_frames("clip/other", SHORT[:1])
    run("encode --stack clip")
    run("encode --stack clip --names -o named.stc")
    assert streamcodec.encode_stack("clip") == Path("clip.stc").read_bytes()
    for line in "clip.stc -o out/", "named.stc", "clip.stc -o f.png", "clip.stc":
        run(f"decode {line}")
    for names in (
        [f"out/{number}.png" for number in range(1, 7)],
        [f"named/f{number}.png" for number in range(0, 18, 3)],
        [f"f-{number}.png" for number in range(1, 7)],
    ):
        assert np.array_equal([pixels(name) for name in names], SHORT)
    assert np.array_equal(tifffile.imread("clip.tif"), SHORT)
    for name in "out/6.png", "clip.tif":
        with Image.open(name) as image:
            assert image.getpalette()[:9] == PALETTE[:, :3].ravel().tolist()
    run("verify clip clip.stc")
    assert "0 of 6 differ" in run("compare clip clip.stc").output


def test_a_frame_that_does_not_fit_is_named(run):
    save_frames("clip", [*SHORT[:2], SHORT[2, 1:]])
    assert "slice 2 (f6.png) has 28x19 pixels" in run("encode --stack clip", 1).errors[0]
    (image := Image.fromarray(SHORT[2])).putpalette(bytes(range(9)))
    image.save("clip/f6.png")
    assert "slice 2 (f6.png) has another palette" in run("encode --stack clip", 1).errors[0]
    Path("clip/f6.png").write_bytes(b"none")
    assert "slice 2 (f6.png): not a PNG" in run("encode --stack clip", 1).errors[0]
    assert not Path("clip.stc").exists()


def test_verify_and_compare_find_one_changed_voxel(run):
    np.save("v.npy", changed := SHORT.copy())
    run("encode --stack v.npy --axis 2")
    changed[4, 5, 17] = 7
    np.save("v.npy", changed)
    (problem,) = json.loads(run("verify v.npy v.stc --json", 1).output)["problems"]
    assert (problem["kind"], problem["page"], problem["stream_page"]) == ("different", 18, 18)
    assert json.loads(run("compare v.npy v.stc --json").output)["page"] == 18


def test_a_damaged_group_is_named_and_the_others_keep_their_places(run):
    lost, place = group(1)
    Path("a.stc").write_bytes(flipped(stack(), place[-3]))
    which, expected = f"a.stc: pages {lost[1]} to {lost.stop}: ", video().copy()
    expected[lost] = 0
    (line,) = run("decode a.stc -o v.npy", 1).errors
    assert which in line and "left as zeros" in line and np.array_equal(np.load("v.npy"), expected)
    (line,) = run("decode a.stc -o out", 1).errors
    assert which in line and len(contents("out")) == 70 - len(lost)
    run("decode a.stc -o strict.npy --limits strict", 1)
    assert not Path("strict.npy").exists()


def test_a_cut_stack_says_which_slices_are_previews_and_which_are_missing(run):
    cut, place = group(1)
    Path("a.stc").write_bytes(stack()[: place.stop - 9])
    preview, missing = run("decode a.stc -o v.npy", 1).errors
    assert f"pages {cut[1]} to {cut.stop}: only a preview" in preview
    assert f"pages {cut.stop + 1} to 70: left as zeros" in missing
    found = np.load("v.npy")
    assert np.array_equal(found[: cut.start], video()[: cut.start])
    assert found[cut].any(axis=(1, 2)).all() and not found[cut.stop :].any()


def test_info_and_verify_name_each_lost_group_once(run):
    np.save("v.npy", video())
    (first, one), (_, other), (last, place) = map(group, (0, 1, 2))
    Path("a.stc").write_bytes(flipped(flipped(stack(), one[-1]), place[-1]))
    for line in "info a.stc", "verify v.npy a.stc":
        before, after = run(line, 1).errors
        assert f"pages 1 to {first.stop}: level" in before
        assert f"pages {last[1]} to {last.stop}: level" in after
    Path("a.stc").write_bytes(stack()[: other.stop - 1])
    report = json.loads(run("info a.stc --json").output)
    assert report["previews"] == [[first.stop + 1, last.start]]
    assert report["missing"] == [[last[1], 70]]
    _, missing = run("verify v.npy a.stc", 1).errors
    assert f"a.stc, pages {last[1]} to 70: the stream is cut" in missing


def test_a_nifti_file_is_a_stack_or_gets_advice_and_verify_finds_it_in_a_folder(run):
    for each in "volumes", "stacks":
        Path(each).mkdir()
    nibabel.save(nibabel.Nifti1Image(SHORT, AFFINE), "volumes/v.nii.gz")
    assert "use encode --stack" in run("encode volumes/v.nii.gz", 1).errors[0]
    assert "a stack of each NIfTI file" in run("encode --stack volumes", 1).errors[0]
    assert "the stream is missing" in run("verify volumes stacks", 1).errors[0]
    run("encode --stack volumes/v.nii.gz -o stacks/v.stc")
    run("verify volumes stacks")
    of_image = streamcodec.open(streamcodec.encode_stack(nibabel.load("volumes/v.nii.gz")))
    assert of_image.metadata["affine"] == AFFINE.tolist()
    assert np.array_equal(of_image.volume(), SHORT)


def test_a_list_of_paths_or_an_open_file_keeps_its_palette(run):
    save_frames("clip", SHORT[:3])
    file = streamcodec.open(streamcodec.encode_stack(["clip/f6.png", Path("clip/f0.png")]))
    for each in file, streamcodec.open(streamcodec.encode_stack(file)):
        assert np.array_equal(each, SHORT[[2, 0]])
        assert np.array_equal(each.palette()[:3], PALETTE)


def test_damaged_metadata_costs_no_slice(run):
    Path("a.stc").write_bytes(flipped(stack(), Book.of(stack()).head.part_place(PartKind.METADATA)))
    assert '"metadata" is damaged' in run("decode a.stc -o v.npy", 1).errors[0]
    assert np.array_equal(np.load("v.npy"), video())
    (line,) = run("verify v.npy a.stc", 1).errors
    assert '"metadata" is damaged' in line


def test_one_slice_or_a_region_of_all_is_decoded_and_info_describes_the_stack(run):
    run("decode a.stc --page 30")
    run("decode a.stc --region 3,4,10,6 -o v.npy")
    assert np.array_equal(pixels("a.png"), video()[29])
    assert np.array_equal(np.load("v.npy"), video()[:, 4:10, 3:13])
    assert {"keeps   fps: 24"} < set(run("info a.stc").output.splitlines())
    assert json.loads(run("info a.stc --json").output)["stack"]["shape"] == [70, 20, 28]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("encode image.png --axis 1", "add --stack"),
        ("encode image.png --names", "add --book or --stack"),
        ("encode --stack image.png --names", "only frames"),
        ("encode --stack image.png --page 1", "leave out --page"),
        ("encode --stack image.png --metadata image.png", "is not JSON"),
        ("decode stored.stc -o a.nii", "only a whole stack"),
    ],
)
def test_flags_that_do_not_go_together_are_refused(run, line, cause):
    assert cause in run(line, 1).errors[0]


@pytest.fixture
def masks(run):
    Path("masks/train").mkdir(parents=True)
    save_frames("masks/val", SHORT[:2])
    Image.fromarray(TINY).save("masks/train/é 1.pbm")
    np.save("masks/train/ids.npy", SHORT[3].astype(np.int32) << 20)
    assert len(run("encode --book masks --names").errors) == 1


def test_a_data_set_gives_its_tree_back(run, masks):
    with streamcodec.open("masks.stc") as file:
        assert file.names == ("train/ids.npy", "train/é 1.pbm", "val/f0.png", "val/f3.png")
        assert np.array_equal(file["val/f3.png"], SHORT[1])
    assert "exists; use --force" in run("decode masks.stc", 1).errors[0]
    run("decode masks.stc -o out")
    assert contents("out").keys() == contents("masks").keys()
    for name in "train/ids.npy", "train/é 1.pbm":
        assert contents("out")[name] == contents("masks")[name]
    run("verify out masks.stc")
    assert "names   val/f0.png" in run("info masks.stc --page 3").output.splitlines()


def test_a_data_set_is_exact_unless_a_coder_is_asked_for():
    mask = {"a.png": TINY.astype(np.uint8) * 255}
    kinds = {(): np.uint8, (("mode", "auto"),): bool, (("threshold", 0.01),): bool}
    for options, dtype in kinds.items():
        assert streamcodec.open(streamcodec.encode_pages(mask, **dict(options))).dtype == dtype


def test_verify_pairs_a_data_set_by_name(run, masks):
    Path("masks/train/ids.npy").rename("masks/val/ids.npy")
    report = json.loads(run("verify masks masks.stc --json", 1).output)
    assert report["same"] == 3
    assert [(problem["kind"], problem["message"]) for problem in report["problems"]] == [
        ("missing", "no page is called val/ids.npy"),
        ("extra", "train/ids.npy has no source"),
    ]


def test_pages_whose_names_are_damaged_are_numbered(run, masks):
    content = Path("masks.stc").read_bytes()
    Path("masks.stc").write_bytes(
        flipped(content, Book.of(content).head.part_place(PartKind.NAMES))
    )
    assert "names of 4 pages are damaged" in run("decode masks.stc -o out", 1).errors[0]
    assert sorted(contents("out")) == ["1.tif", "2.png", "3.png", "4.png"]


def test_a_name_keeps_a_suffix_that_cannot_be_written_and_gains_another(run):
    Path("s.stc").write_bytes(streamcodec.encode_pages({"a.jpg": TINY, "b": TINY, "c.TIF": TINY}))
    run("decode s.stc")
    assert sorted(contents("s")) == ["a.jpg.png", "b.png", "c.TIF"]


@pytest.mark.parametrize("name", ["../b.png", "link/b.png", "link/new/b.png", "alias.png"])
def test_nothing_is_written_outside_the_folder(run, name):
    for each in "out", "elsewhere":
        Path(each).mkdir()
    Path("out/link").symlink_to("../elsewhere")
    Path("out/alias.png").symlink_to("../elsewhere/b.png")
    Path("s.stc").write_bytes(with_parts(pack_part(PartKind.NAMES, [name.encode()])))
    before = set(Path().rglob("*"))
    (line,) = run("decode s.stc -o out --force", 1).errors
    assert "relative path" in line or "leads out of out by a link" in line
    assert set(Path().rglob("*")) == before


def test_windows_devices_and_aliases_are_known():
    assert not any(map(is_plain_on_windows, ["nul", "Con.png", "COM1 .a", "ab:c", "a.", "a?"]))
    assert all(map(is_plain_on_windows, ["console.png", "com10.png", ".a", "a b.png"]))
