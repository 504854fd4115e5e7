"""The confidence of freedom to expect of a design."""

import numpy as np

from surveyplan.planning.assumptions import design_prevalence
from surveyplan.planning.design import Design
from surveyplan.sizing.basics import Floats
from surveyplan.sizing.freedom import freedom_confidence, infection_chances
from surveyplan.sizing.inclusion import sum_by, total_variance
from surveyplan.sizing.sensitivity import infected_count


class Confidence:
    """Judges a design by its chance of finding an infection at the design prevalence."""

    def __init__(self, design: Design) -> None:
        objective, herds = design.plan.objective, design.population.herds
        assert objective is not None and design.herd_test is not None
        prevalence = design_prevalence(design.plan)
        self.design = design
        self.infected = infected_count(int(herds.sum()), prevalence, objective.rounding)
        self.infected_by_stratum = infected_count(herds, prevalence, objective.rounding)
        self._finds = design.herd_test[0] * design.response

    def whole(self, draws: Floats) -> float:
        herds, risk = self.design.population.herds, self.design.assumptions.relative_risk
        chance = infection_chances(herds, self.infected, np.ones(len(herds)) if risk is None else risk)
        return freedom_confidence(herds, *self._expected(draws, chance), self.infected, risk)

    def by_stratum(self, draws: Floats) -> Floats:
        herds, infected = self.design.population.herds, self.infected_by_stratum
        tested, found = self._expected(draws, infected / herds)
        alone = (slice(stratum, stratum + 1) for stratum in range(len(herds)))
        return np.array(
            [freedom_confidence(herds[s], tested[s], found[s], int(infected[s][0])) for s in alone]
        )

    def _expected(self, draws: Floats, infection_chance: Floats) -> tuple[Floats, Floats]:
        """For each stratum: the herds drawn, and the sum of their sensitivities."""
        population = self.design.population
        chances = population.chances(draws)
        found = population.total(chances.overall[-1] * self._finds)
        # Areas differ, so the sum varies between draws, and a poor draw loses more than a good one gains.
        # Taking the sum as gamma distributed gives the steady sum that misses just as often.
        variance = np.zeros(population.strata)
        in_unit = self._finds
        for index, stage in reversed(list(enumerate(population.stages))):
            chance = chances.given_parent[index]
            if stage is not population.herd_stage:
                between = total_variance(in_unit * chance, chance, stage.parent, stage.parents)
                parent_chance = chances.overall[index - 1] if index else 1
                variance += sum_by(stage.parent_stratum, parent_chance * between, population.strata)
            in_unit = sum_by(stage.parent, in_unit * chance * stage.count, stage.parents)
        unsteady = np.maximum(infection_chance * variance / np.maximum(found, 1e-300), 1e-300)
        return population.total(chances.overall[-1]), found * (np.log1p(unsteady) / unsteady)
