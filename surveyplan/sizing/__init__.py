"""Sample-size mathematics: numbers in, numbers out. The names below are public; the modules are not."""

from surveyplan.sizing.allocation import allocate
from surveyplan.sizing.comparison import ComparisonSize, two_means_size, two_proportions_size
from surveyplan.sizing.detection import DetectionSize, detection_size
from surveyplan.sizing.mean import MeanSize, mean_size
from surveyplan.sizing.negatives import MaxDiseased, max_diseased
from surveyplan.sizing.prevalence import (
    PrevalenceSize,
    cluster_design_effect,
    finite_correction,
    prevalence_size,
)

__all__ = [
    "ComparisonSize",
    "DetectionSize",
    "MaxDiseased",
    "MeanSize",
    "PrevalenceSize",
    "allocate",
    "cluster_design_effect",
    "detection_size",
    "finite_correction",
    "max_diseased",
    "mean_size",
    "prevalence_size",
    "two_means_size",
    "two_proportions_size",
]
