"""Puts the compiled kernels into a wheel, and the files that symbolic links stand for.

The wheel is for this machine, or for the platform that STREAMCODEC_PLATFORM names.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from runpy import run_path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

_LONGEST_PATH = 260
_ZIG = "ziglang>=0.14"


class Build(BuildHookInterface):  # type: ignore[type-arg]
    def dependencies(self) -> list[str]:
        """What it takes to import the package and to compile its kernels."""
        if self.target_name != "wheel":
            return []
        return [*self._compiler(), "pillow"]

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self._made = tempfile.TemporaryDirectory()
        if version == "editable":  # its kernels are compiled as they are used
            build_data["dependencies"] = self._compiler()
            return
        self._resolve_links(build_data["force_include"])
        if self.target_name == "wheel":
            name, platform = self._platform()
            folder = Path(self._made.name, "native")
            folder.mkdir()
            line = [sys.executable, "-m", "streamcodec.kernels.compiler", name, str(folder)]
            subprocess.run(line, cwd=self.root, check=True)
            for library in (folder / target.library for target in platform.targets):
                build_data["force_include"][str(library)] = (
                    f"streamcodec/kernels/native/{library.name}"
                )
            build_data |= {"pure_python": False, "tag": f"py3-none-{platform.wheel_tag}"}

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._made.cleanup()

    def _platform(self) -> tuple[str, Any]:
        targets = run_path(f"{self.root}/streamcodec/kernels/targets.py")
        name = os.environ.get("STREAMCODEC_PLATFORM") or targets["host_name"]()
        if name not in targets["PLATFORMS"]:
            sys.exit(
                f"streamcodec cannot be built for {name}, only {', '.join(targets['PLATFORMS'])}"
            )
        return name, targets["PLATFORMS"][name]

    def _compiler(self) -> list[str]:
        linker = [_ZIG] if self._platform()[1].needs_zig() else []
        return [*self.metadata.core.optional_dependencies["compile"], *linker]

    def _resolve_links(self, files: dict[str, str]) -> None:
        """The browser's weights are links, which Git on Windows writes as files with a path."""
        root = Path(self.root)
        for number, link in enumerate(sorted(root.glob("client/web/codec/**/*.weights"))):
            if not link.is_symlink() and link.stat().st_size <= _LONGEST_PATH:
                # Hatch places a file only once, and the target has a place of its own.
                copy = Path(self._made.name, str(number))
                shutil.copy(link.parent / link.read_text().strip(), copy)
                files[str(copy)] = link.relative_to(root).as_posix()
