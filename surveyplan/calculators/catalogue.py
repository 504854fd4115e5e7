"""Every calculator, in the order in which they are offered."""

from surveyplan.calculators import detection, prevalence_size
from surveyplan.calculators.declaration import Calculator

CALCULATORS: tuple[Calculator, ...] = (
    prevalence_size.PREVALENCE_SIZE,
    detection.DETECT,
    detection.PRESET_LIST,
    detection.MAX_DISEASED,
)


def find_calculator(group: str, name: str) -> Calculator | None:
    return next((each for each in CALCULATORS if (each.group, each.name) == (group, name)), None)
