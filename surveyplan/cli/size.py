"""surveyplan size: sample sizes without a plan."""

from surveyplan.calculators.sizes import SIZES
from surveyplan.cli.declared import group_app

app = group_app("size", SIZES)
