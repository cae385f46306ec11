"""The maps that label mode is trained on."""

import numpy as np
from PIL import Image

from training.label_maps import free_maps, training_maps

from .support import regions

LICENCES = {
    "free": "repo MIT",
    "academic": "for academic, non-commercial use",
    "shared": "repo CC BY-NC-SA 4.0",
    "copyleft": "repo GPL-3.0",
}


def test_only_freely_licensed_maps_of_the_training_folder_are_used(tmp_path):
    lines = []
    for folder in "train", "eval":
        (tmp_path / folder / "labels").mkdir(parents=True)
        for name, licence in LICENCES.items():
            path = f"{folder}/labels/{name}-{folder}.png"
            Image.fromarray(regions().astype(np.uint8)).save(tmp_path / path)
            lines.append(f"{path}\trepository\tpath\tcredit\t{licence}\tchange\n")
    (tmp_path / "SOURCES.tsv").write_text("".join(lines))
    assert {name: len(maps) for name, maps in free_maps(tmp_path / "train").items()} == {"free": 1}
    maps = training_maps(tmp_path / "train", 0.01, np.random.default_rng(0))
    assert all(labels.dtype == np.uint8 and len(np.unique(labels)) > 1 for labels in maps)
