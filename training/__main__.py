"""python -m training CORPUS: rebuild the cutset mode's weights."""

import argparse
from pathlib import Path

from streamcodec.modes.cutset.models.version2.weights import LEVELS, file_of, pack_level
from training import cutset


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m training", description=__doc__)
    parser.add_argument("corpus", type=Path, help="a folder with one folder of PNG files a class")
    parser.add_argument("-o", "--output", type=Path, required=True, help="a new folder")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--effort", type=float, default=1, help="scales the length of training")
    arguments = parser.parse_args()
    if arguments.output.exists() or not arguments.output.parent.is_dir():
        parser.error(f"{arguments.output} must be a new folder in one that exists")
    if not arguments.effort > 0:
        parser.error("--effort must be above 0")
    weights = cutset.untrained()
    for report in cutset.train(arguments.corpus, arguments.seed, arguments.effort, weights):
        print(report, flush=True)
    arguments.output.mkdir()
    for level in range(len(LEVELS)):
        file = file_of(level, arguments.output)
        print(f"wrote {file.write_bytes(pack_level(weights, level)):,} bytes to {file}")


main()
