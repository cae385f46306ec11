"""Make the pictures in demos/samples from those that scikit-image ships. See README.md here."""

from pathlib import Path

import numpy as np
from PIL import Image
from skimage import data, filters

SAMPLES = Path(__file__).parent / "samples"


def main() -> None:
    camera = filters.gaussian(data.camera(), sigma=1)
    astronaut = filters.gaussian(data.astronaut().mean(axis=2), sigma=1.5)
    text = filters.gaussian(data.text(), sigma=0.7)
    pictures = {
        "horse": data.horse(),
        "camera": camera > filters.threshold_otsu(camera),
        "astronaut": astronaut > filters.threshold_otsu(astronaut),
        "text": text > filters.threshold_sauvola(text, window_size=31, k=0.12, r=0.5),
        "halftone": np.array(Image.fromarray(data.camera()).convert("1")),
        "cat": np.array(Image.fromarray(data.chelsea()[20:276, 110:366]).convert("L")),
    }
    SAMPLES.mkdir(exist_ok=True)
    for name, picture in pictures.items():
        Image.fromarray(picture).save(SAMPLES / f"{name}.png", optimize=True)


if __name__ == "__main__":
    main()
