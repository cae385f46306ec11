"""Measures of how far one picture is from another, and of the structure of a bilevel one.

A function of two pictures takes the original first. docs/metrics.md has the definitions.
"""

from streamcodec.metrics.agreement import error_rate, iou
from streamcodec.metrics.colours import compare_colours
from streamcodec.metrics.fidelity import peak_error, psnr, rmse, wsnr
from streamcodec.metrics.labels import compare_labels, mean_iou, wrong_pixels
from streamcodec.metrics.report import compare, difference_picture
from streamcodec.metrics.smoothness import (
    Directions,
    mrf_energy,
    smsim,
    transition_percentages,
    transitions,
)
from streamcodec.metrics.topology import components, holes

__all__ = [
    "Directions",
    "compare",
    "compare_colours",
    "compare_labels",
    "components",
    "difference_picture",
    "error_rate",
    "holes",
    "iou",
    "mean_iou",
    "mrf_energy",
    "peak_error",
    "psnr",
    "rmse",
    "smsim",
    "transition_percentages",
    "transitions",
    "wrong_pixels",
    "wsnr",
]
