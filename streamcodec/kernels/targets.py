"""The systems and processors for which kernels are compiled. `hatch_build.py` runs this alone."""

import os
import platform
import sys
from functools import cache
from typing import NamedTuple

AVX2 = "x86-64-v3"  # LLVM's name for processors with AVX2 and its contemporaries
_MACHINES = {"amd64": "x86_64", "arm64": "aarch64"}


class Platform(NamedTuple):
    """What one wheel is for."""

    wheel_tag: str
    llvm_triple: str
    zig_triple: str
    suffix: str

    @property
    def targets(self) -> list["Target"]:
        """The baseline first."""
        processors = ["x86-64", AVX2] if self.llvm_triple.startswith("x86_64") else ["generic"]
        return [Target(self, processor) for processor in processors]

    def needs_zig(self) -> bool:
        """Whether this machine has no linker for it. Zig's serves every platform, but is large."""
        from shutil import which

        return self != PLATFORMS.get(host_name()) or sys.platform != "linux" or not which("ld")


class Target(NamedTuple):
    """What one library is for."""

    platform: Platform
    processor: str

    @property
    def library(self) -> str:
        return f"kernels-{self.platform.llvm_triple}-{self.processor}{self.platform.suffix}"


PLATFORMS = {
    "linux-x86_64": Platform(
        "manylinux_2_17_x86_64", "x86_64-unknown-linux-gnu", "x86_64-linux-gnu.2.17", ".so"
    ),
    "linux-aarch64": Platform(
        "manylinux_2_17_aarch64", "aarch64-unknown-linux-gnu", "aarch64-linux-gnu.2.17", ".so"
    ),
    "darwin-aarch64": Platform(
        "macosx_11_0_arm64", "arm64-apple-macosx11.0", "aarch64-macos.11.0", ".dylib"
    ),
    "darwin-x86_64": Platform(
        "macosx_11_0_x86_64", "x86_64-apple-macosx11.0", "x86_64-macos.11.0", ".dylib"
    ),
    "win32-x86_64": Platform("win_amd64", "x86_64-pc-windows-gnu", "x86_64-windows-gnu", ".dll"),
}


def host_name() -> str:
    """The key of this machine in `PLATFORMS`, if it has one."""
    machine = platform.machine().lower()
    return f"{sys.platform}-{_MACHINES.get(machine, machine)}"


@cache
def host_target() -> Target:
    """The fastest that this processor runs, unless STREAMCODEC_CPU is "baseline"."""
    targets = PLATFORMS[host_name()].targets
    return targets[-1 if os.environ.get("STREAMCODEC_CPU") != "baseline" and _has_avx2() else 0]


def _has_avx2() -> bool:
    """numpy has asked the processor and the system already."""
    umath = sys.modules.get("numpy._core._multiarray_umath")
    features = getattr(umath, "__cpu_features__", {})
    return bool(features.get("X86_V3", features.get("AVX2") and features.get("FMA3")))
