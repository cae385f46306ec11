"""The peak memory of `streamcodec encode --stack` and `decode`, for 200 and for 2,000 slices.

python -m benchmarks.long_stacks CORPUS
"""

from itertools import cycle, islice
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.common import corpus_argument, peak_memory, publish, table
from streamcodec.books.stacks.volume import Volume
from streamcodec.books.stacks.writing import write_volume
from streamcodec.images.stored import Stored

COUNTS = 200, 2000
# Each file's suffix, and the axis along which its slices lie.
KINDS = {
    "`.npy`": ("npy", 0),
    "TIFF": ("tif", 0),
    "NIfTI, gzipped": ("nii.gz", 2),
    "NIfTI, `--axis 0`": ("nii", 0),
}


def main(corpus: Path) -> None:
    frames = np.load(corpus / "stacks/video-davis-car-shadow.npz")["labels"].astype(np.uint8)
    rows = []
    for kind, (suffix, axis) in KINDS.items():
        peaks = []
        for count in COUNTS:
            shape = list(frames.shape[1:])
            shape.insert(axis, count)
            volume = Volume.along(axis, tuple(shape), frames.dtype)
            with TemporaryDirectory() as folder:
                source, stack = Path(folder, f"a.{suffix}"), Path(folder, "a.stc")
                with source.open("w+b") as file:
                    slices = map(Stored, islice(cycle([*frames, *frames[::-1]]), count))
                    write_volume(file, suffix, slices, volume, {})
                flags = "--quiet", "--force", "--threads", "2"
                peaks.append(peak_memory("encode", "--stack", source, f"--axis={axis}", *flags))
                peaks.append(peak_memory("decode", stack, "-o", source, *flags))
        rows.append([kind, *peaks[::2], *peaks[1::2]])
    heading = [f"{verb} {count:,}" for verb in ("Encode", "Decode") for count in COUNTS]
    publish("stacks.md", "memory", table(["File", *heading], rows))


if __name__ == "__main__":
    main(corpus_argument(__doc__))
