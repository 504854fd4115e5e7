"""What becomes of a batch of drawn surveys: disease is planted, animals are tested, and the result judged.

Results have a row for each survey, and one column or, with per = "stratum", one for each stratum.
"""

import numpy as np
from numpy.random import Generator

from surveyplan.plan.model import Plan
from surveyplan.planning.animals import herd_test
from surveyplan.planning.assumptions import counts_animals
from surveyplan.planning.stages import Stage
from surveyplan.simulation.disease import Endemic, Outbreak
from surveyplan.simulation.draws import Batch, Flags
from surveyplan.simulation.laboratory import Laboratory
from surveyplan.simulation.scenarios import Conditions
from surveyplan.sizing.basics import Floats
from surveyplan.sizing.diagnostics import true_prevalence
from surveyplan.sizing.inclusion import sum_by


class PrevalenceSurveys:
    def __init__(
        self, plan: Plan, stages: tuple[Stage, ...], laboratory: Laboratory, conditions: Conditions
    ) -> None:
        assert conditions.expected is not None
        self._plan, self._laboratory = plan, laboratory
        ones = np.ones_like(laboratory.sizes)
        self._counted = laboratory.sizes if counts_animals(plan) else ones
        self._tested = laboratory.takes if counts_animals(plan) else ones
        self._disease = Endemic(stages, self._counted, conditions.expected, conditions.iccs)
        self._rates = _test_rates(plan, laboratory)

    def errors(self, rng: Generator, batch: Batch) -> Floats:
        """Each estimate less the planted population's own prevalence; NaN where there is no estimate."""
        laboratory, herds = self._laboratory, batch.herds
        tested = self._tested[herds.unit]
        infected, in_population = self._disease.plant(rng, batch, tested)
        if counts_animals(self._plan):
            positive = laboratory.reactors(rng, infected, tested) / np.maximum(tested, 1)
        else:
            positive = laboratory.classify(rng, herds.unit, infected > 0).astype(np.float64)
        weight = adjusted_weights(batch) * (self._counted * (laboratory.takes > 0))[herds.unit]
        represented = _judged(self._plan, batch.total(herds.cell, weight))

        def mean(values: Floats) -> Floats:
            return _judged(self._plan, batch.total(herds.cell, weight * values)) / represented

        with np.errstate(divide="ignore", invalid="ignore"):
            estimate = mean(positive)
            if self._rates:
                estimate = true_prevalence(estimate, *(mean(rate[herds.unit]) for rate in self._rates))
            truth = _judged(self._plan, in_population) / _judged(self._plan, self._disease.units[None, :])
        return np.clip(estimate, 0, 1) - truth


class FreedomSurveys:
    def __init__(self, plan: Plan, laboratory: Laboratory, outbreak: Outbreak) -> None:
        self._plan, self._laboratory, self._outbreak = plan, laboratory, outbreak

    def detections(self, rng: Generator, batch: Batch) -> Flags:
        """Whether an infected herd was drawn, took part and tested positive."""
        visited = self._outbreak.plant(rng, batch) & batch.responds
        found = self._laboratory.finds(rng, batch.herds.unit[visited], by_luck=False)
        return _judged(self._plan, batch.total(batch.herds.cell[visited], found)) > 0


def adjusted_weights(batch: Batch) -> Floats:
    """The herds that take part stand in for those that refuse: in their area or, failing that, stratum."""
    herds, weight = batch.herds, batch.herds.weight * batch.responds
    if batch.responds.all():
        return weight
    for group in (herds.above, herds.cell):
        drawn, left = (sum_by(group, part, int(group.max()) + 1) for part in (herds.weight, weight))
        weight = weight * (drawn / np.where(left > 0, left, 1))[group]
    return weight


def _judged(plan: Plan, by_stratum: Floats) -> Floats:
    assert plan.objective is not None
    return by_stratum if plan.objective.per == "stratum" else by_stratum.sum(axis=1, keepdims=True)


def _test_rates(plan: Plan, laboratory: Laboratory) -> tuple[Floats, Floats] | None:
    """For each herd, the sensitivity and specificity that the analysis corrects for."""
    if counts_animals(plan):
        ones = np.ones(len(laboratory.sizes))
        return None if plan.test.perfect else (plan.test.sensitivity * ones, plan.test.specificity * ones)
    sizes, first, index = np.unique(laboratory.sizes, return_index=True, return_inverse=True)
    rates = herd_test(plan, sizes, laboratory.takes[first], laboratory.allowed[first], by_luck=True)
    return None if rates is None else (rates[0][index], rates[1][index])
