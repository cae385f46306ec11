"""The file that `--metadata` names."""

import argparse
import json
from pathlib import Path
from typing import Any

from streamcodec.cli.messages import CommandError


def given_metadata(arguments: argparse.Namespace) -> dict[str, Any]:
    if not (name := arguments.metadata):
        return {}
    try:
        found = json.loads(Path(name).read_bytes())
    except (ValueError, RecursionError) as error:
        raise CommandError(f"{name} is not JSON: {error}") from error
    if not isinstance(found, dict):
        raise CommandError(f'{name} must hold one JSON object, such as {{"fps": 24}}')
    return found
