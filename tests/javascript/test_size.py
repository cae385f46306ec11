"""What a page downloads to show cutset streams."""

from benchmarks.javascript import WEB, downloads, served_size


def test_cutset_mode_needs_no_file_of_another_mode():
    folders = {file.relative_to(WEB).parent.parts[:2][-1] for file in downloads("cutset")}
    assert folders == {"codec", "container", "cutset", "entropy", "simd", "sketch"}


def test_the_cutset_decoder_with_its_weights_is_at_most_130_kilobytes():
    files = downloads("cutset")
    assert WEB / "codec/cutset/models/first-order.js" not in files
    assert sum(map(served_size, files)) <= 130_000
