"""surveyplan calc: the epidemiological calculators."""

from surveyplan.calculators.catalogue import CALCULATORS
from surveyplan.cli.declared import group_app

app = group_app("calc", CALCULATORS)
