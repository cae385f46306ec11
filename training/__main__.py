"""python -m training CORPUS: rebuild the cutset mode's weights."""

import argparse
from pathlib import Path

from streamcodec.entropy.weights import pack_weights
from training import cutset


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m training", description=__doc__)
    parser.add_argument("corpus", type=Path, help="a folder with one folder of PNG files a class")
    parser.add_argument("-o", "--output", type=Path, required=True, help="the weights file")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--effort", type=float, default=1, help="scales the length of training")
    arguments = parser.parse_args()
    if arguments.output.exists() or not arguments.output.parent.is_dir():
        parser.error(f"{arguments.output} must be a new file in a folder that exists")
    if not arguments.effort > 0:
        parser.error("--effort must be above 0")
    weights = cutset.untrained()
    for report in cutset.train(arguments.corpus, arguments.seed, arguments.effort, weights):
        print(report, flush=True)
    size = arguments.output.write_bytes(pack_weights(weights))
    print(f"wrote {size:,} bytes to {arguments.output}")


main()
