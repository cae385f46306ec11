"""`python -m streamcodec.kernels.compiler PLATFORM FOLDER` makes a wheel's libraries there."""

import sys
from pathlib import Path

from streamcodec.kernels.compiler.build import build_all
from streamcodec.kernels.targets import PLATFORMS

if __name__ == "__main__":
    build_all(PLATFORMS[sys.argv[1]].targets, Path(sys.argv[2]))
