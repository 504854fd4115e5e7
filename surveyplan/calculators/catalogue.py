"""Every calculator, in the order in which they are offered."""

from surveyplan.calculators.agreement import AGREEMENT
from surveyplan.calculators.case_control import CASE_CONTROL, MATCHED_CASE_CONTROL
from surveyplan.calculators.cohorts import COHORT, RATE_COHORT
from surveyplan.calculators.declaration import Calculator
from surveyplan.calculators.detection import MAX_DISEASED
from surveyplan.calculators.epidemics import REED_FROST, SIR
from surveyplan.calculators.evaluation import TEST_EVALUATION
from surveyplan.calculators.incidence import INCIDENCE
from surveyplan.calculators.prevalence import PREVALENCE
from surveyplan.calculators.sizes import SIZES
from surveyplan.calculators.standardise import STANDARDISE
from surveyplan.calculators.survival import SURVIVAL

CALCULATORS: tuple[Calculator, ...] = (
    *SIZES,
    PREVALENCE,
    MAX_DISEASED,
    INCIDENCE,
    STANDARDISE,
    SURVIVAL,
    TEST_EVALUATION,
    AGREEMENT,
    CASE_CONTROL,
    MATCHED_CASE_CONTROL,
    COHORT,
    RATE_COHORT,
    REED_FROST,
    SIR,
)


def find_calculator(group: str, name: str) -> Calculator | None:
    return next((each for each in CALCULATORS if (each.group, each.name) == (group, name)), None)
