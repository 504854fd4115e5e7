"""What a sample rules out: one with only negative results, and one with any count of positives."""

import math
from dataclasses import dataclass

from surveyplan.errors import InputError
from surveyplan.sizing.basics import check_count, check_share, smallest
from surveyplan.sizing.detection import reaches
from surveyplan.sizing.sensitivity import miss_chance

_MOST_TESTED = 1_000_000
_GRID = 2**80  # steps from 0 to 1


@dataclass(frozen=True)
class MaxDiseased:
    max_diseased: int | None  # None in an infinite population
    ruled_out: int | None  # the smallest such count; None too where no count is ruled out
    max_prevalence: float
    method: str


def max_diseased(
    tested: int, population: int | None = None, confidence: float = 0.95, *, sensitivity: float = 1.0
) -> MaxDiseased:
    """The most diseased units compatible with `tested` negative results; the inverse of `detection_size`.

    >>> limit = max_diseased(3, 10_000)
    >>> limit.max_diseased, limit.ruled_out
    (6315, 6316)
    """
    check_count("tested", tested)
    check_share("confidence", confidence)
    check_share("sensitivity", sensitivity, one=True)
    if population is None:
        apparent = -math.expm1(math.log1p(-confidence) / tested)
        return MaxDiseased(None, None, min(1.0, apparent / sensitivity), "binomial")
    check_count("population", population)
    if tested > population:
        raise InputError(
            f"{tested:,} tested is more than the population of {population:,}.",
            hint="Check both.",
            key="tested",
        )
    if tested > _MOST_TESTED:
        raise InputError(
            f"the exact sum takes at most {_MOST_TESTED:,} tested.",
            hint="Leave the population out, for a slightly higher limit.",
            key="tested",
        )

    def would_show(diseased: int) -> bool:
        return reaches(1 - miss_chance(tested, population, diseased, sensitivity), confidence)

    first = smallest(would_show, 1, population + 1)
    ruled_out = first if first <= population else None
    return MaxDiseased(first - 1, ruled_out, (first - 1) / population, "exact hypergeometric")


def exact_limits(cases: float, total: float, confidence: float) -> tuple[float, float]:
    """Clopper and Pearson's limits. At an effective sample size the counts need not be whole.

    >>> [round(limit, 4) for limit in exact_limits(3, 10, 0.95)]
    [0.0667, 0.6525]
    """
    tail, others = (1 - confidence) / 2, total - cases
    lower = _beta_quantile(cases, others + 1, tail) if cases > 0 else 0.0
    upper = _beta_quantile(cases + 1, others, 1 - tail) if others > 0 else 1.0
    return lower, upper


def _beta_quantile(a: float, b: float, chance: float) -> float:
    """scipy's inverse is quick, but goes astray at a = 1,000. So it is checked, with a search behind it."""
    from scipy.special import betainc, betaincinv

    def below(share: float) -> float:
        return float(betainc(a, b, share))

    quick = float(betaincinv(a, b, chance))
    if abs(below(quick) - chance) <= 1e-11 * min(chance, 1 - chance):
        return quick
    return (smallest(lambda step: below(step / _GRID) >= chance, 1, _GRID) - 1) / _GRID
