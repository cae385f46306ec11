"""Builds whole packages from a checkout without symbolic links, as Git makes on Windows.

There a link is a small file that holds its target's path. The browser's weights are such links.
"""

import shutil
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

_LONGEST_PATH = 260


class LinkTargets(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        root, self._copies = Path(self.root), tempfile.TemporaryDirectory()
        if version == "editable":
            return
        for number, link in enumerate(sorted(root.glob("client/web/codec/**/*.weights"))):
            if not link.is_symlink() and link.stat().st_size <= _LONGEST_PATH:
                # Hatch places a file only once, and the target has a place of its own.
                copy = Path(self._copies.name, str(number))
                shutil.copy(link.parent / link.read_text().strip(), copy)
                build_data["force_include"][str(copy)] = link.relative_to(root).as_posix()

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._copies.cleanup()
