"""Sample-size mathematics: numbers in, numbers out. The names below are public; the modules are not."""

from surveyplan.sizing.allocation import allocate
from surveyplan.sizing.detection import DetectionSize, detection_size
from surveyplan.sizing.prevalence import (
    PrevalenceSize,
    cluster_design_effect,
    finite_correction,
    prevalence_size,
)

__all__ = [
    "DetectionSize",
    "PrevalenceSize",
    "allocate",
    "cluster_design_effect",
    "detection_size",
    "finite_correction",
    "prevalence_size",
]
