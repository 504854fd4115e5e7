"""What the user must be told about a sized design."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from surveyplan.notes import Note, Value
from surveyplan.plan.model import Plan
from surveyplan.plan.presets import PRESETS
from surveyplan.planning.assumptions import corrects_for_herd_test, counts_animals, screening_of
from surveyplan.planning.precision import Precision
from surveyplan.planning.solve import Solution
from surveyplan.sizing.basics import TIE
from surveyplan.sizing.diagnostics import corrected_variance
from surveyplan.sizing.inclusion import sum_by
from surveyplan.sizing.prevalence import few_positives

FEW_CLUSTERS = 25
_NAMES_SHOWN = 6

Notes = Iterator[Note]


def cautions_for(solution: Solution) -> tuple[Note, ...]:
    plan, judge = solution.design.plan, solution.judge
    notes = [*plan.notes, *_presets(plan), *_objective(solution), *_small_strata(solution)]
    if isinstance(judge, Precision):
        notes += [*_guesses(plan, judge), *_normal_approximation(solution, judge)]
    return (*notes, *_herd_sensitivity(solution), *_false_positives(solution))


def _named(solution: Solution, which: NDArray[np.bool_]) -> dict[str, Value]:
    names = [name for name, chosen in zip(solution.design.strata, which, strict=True) if chosen]
    shown = names[:_NAMES_SHOWN] + ["…"] * (len(names) > _NAMES_SHOWN)
    return {"count": len(names), "strata": ", ".join(shown)}


def _presets(plan: Plan) -> Notes:
    objective, animals = plan.objective, plan.animals
    for name in dict.fromkeys(
        section.preset for section in (objective, animals) if section and section.preset
    ):
        preset = PRESETS[name]
        yield Note("preset", {"preset": name, "annex": preset.annex, "part": preset.part}, warning=False)
        used = []
        if objective and objective.preset == name:
            used += [
                (objective.herd_prevalence, preset.herd_prevalence),
                (objective.confidence, preset.confidence),
            ]
            used += [(objective.animal_prevalence, preset.animal_prevalence)]
        if animals and animals.preset in (None, name) and preset.within_herd_prevalence:
            used += [
                (animals.prevalence, preset.within_herd_prevalence),
                (animals.confidence, preset.confidence),
            ]
        if any(ours is not None and ours != theirs for ours, theirs in used):
            yield Note("preset-changed", {"preset": name})


def _objective(solution: Solution) -> Notes:
    plan, short = solution.design.plan, solution.falls_short
    if short.any() and solution.per_stratum:
        yield Note(f"strata-short-{solution.basis}", _named(solution, short))
    elif short.any():
        aim = "confidence" if plan.kind == "freedom" else "precision"
        yield Note(f"{aim}-short-{solution.basis}", {"achieved": solution.achieved})
    if plan.costs and plan.costs.budget:
        cost = solution.design.cost(solution.draws).total
        if cost > plan.costs.budget * (1 + TIE):
            yield Note(
                "over-budget", {"cost": cost, "budget": plan.costs.budget, "currency": plan.costs.currency}
            )
    if plan.kind == "freedom" and plan.areas:
        yield Note("freedom-areas")


def _small_strata(solution: Solution) -> Notes:
    dial, design = solution.dial, solution.design
    plan, stages, first = design.plan, design.population.stages, solution.draws[0]
    if not dial.turns_first_stage:
        if (too_many := dial.given > stages[0].units).any():
            yield Note("stratum-taken-whole", _named(solution, too_many))
        no_room = ~too_many & (first * design.assumptions.response < dial.given * (1 - TIE))
        if not plan.areas and no_room.any():
            yield Note("no-room-for-refusals", {"herds": float(first @ design.assumptions.response)})
    if plan.strata and (alone := (first == 1) & (stages[0].units > 1)).any():
        yield Note("one-unit-strata", _named(solution, alone))
    for index, stage in enumerate(stages[1:], 1):
        wanted = solution.draws[index][stage.parent_stratum]
        if small := int((np.isfinite(wanted) & (stage.units < wanted)).sum()):
            yield Note("small-areas", {"count": small, "column": plan.areas[index - 1].by}, warning=False)


def _guesses(plan: Plan, judge: Precision) -> Notes:
    assert plan.objective is not None
    if judge.effect and not plan.objective.design_effect:
        yield Note("rough-design-effect", {"effect": judge.effect})
    if judge.iccs:
        for area in plan.areas:
            stands_in = area is plan.areas[-1] and plan.objective.icc is not None and not counts_animals(plan)
            if area.icc is None and not stands_in:
                yield Note("area-icc-missing", {"column": area.by})


def _normal_approximation(solution: Solution, judge: Precision) -> Notes:
    design, work = solution.design, solution.work
    stages, per_stratum = design.population.stages, solution.per_stratum
    if design.plan.areas or judge.of_animals:
        # The clusters are the units of the first stage that leaves anything to chance.
        index = next((i for i, chance in enumerate(solution.chances.given_parent) if chance.min() < 1), -1)
        clusters = work.herds * design.assumptions.response
        if 0 <= index < len(stages) - 1:
            clusters = sum_by(stages[index].stratum, solution.chances.overall[index], len(clusters))
        fewest = round(float(clusters.min() if per_stratum else clusters.sum()))
        if fewest < FEW_CLUSTERS and (judge.of_animals or 0 <= index < len(stages) - 1):
            yield Note("few-clusters", {"clusters": fewest, "least": FEW_CLUSTERS})
    expected = judge.expected if per_stratum else np.array([judge.overall])
    error = (solution.achieved_by_stratum if per_stratum else np.array([solution.achieved])) / judge.z
    rarer = np.minimum(expected, 1 - expected)
    effective = expected * (1 - expected) / np.maximum(error, 1e-9) ** 2
    worst = int((effective * rarer).argmin())
    yield from few_positives(float(expected[worst]), float(effective[worst]))


def _herd_sensitivity(solution: Solution) -> Notes:
    design, judge = solution.design, solution.judge
    plan, population, screening = design.plan, design.population, screening_of(design.plan)
    if screening is None or design.takes is None or plan.animals is None:
        return
    if plan.animals.rule == "detect" or plan.animals.gives("confidence"):
        sizes, confidence = population.distinct_sizes, plan.animals.confidence
        found = screening.herd_sensitivity(sizes, design.takes.of(sizes), design.takes.reactors(sizes))
        found = found[population.size_index]
        short = (1 - found > (1 - confidence) * (1 + TIE)) & (population.sizes > 0)
        whole = design.take == population.sizes
        for code, which in (("small-herds-short", short & whole), ("takes-short", short & ~whole)):
            if which.any():
                herds = int(population.herd_stage.count[which].sum())
                yield Note(
                    code, {"herds": herds, "lowest": float(found[which].min()), "confidence": confidence}
                )
    rates = design.stratum_test
    if (
        isinstance(judge, Precision)
        and plan.kind == "herd-prevalence"
        and rates
        and not corrects_for_herd_test(plan)
    ):
        sensitivity = float(np.average(rates[0], weights=population.herds))
        wider = corrected_variance(judge.overall, sensitivity, 1.0) / corrected_variance(
            judge.overall, 1.0, 1.0
        )
        if wider > 1.1:
            yield Note("herds-missed", {"sensitivity": sensitivity, "more": wider - 1})


def _false_positives(solution: Solution) -> Notes:
    design = solution.design
    if design.herd_test is None or design.plan.kind == "animal-prevalence":
        return
    visited = solution.chances.overall[-1] * design.response
    herds = float(design.population.total(visited).sum())
    positive = float(design.population.total(visited * (1 - design.herd_test[1])).sum())
    if positive >= 0.5 or (positive > 0 and design.plan.kind == "freedom"):
        serious = design.plan.kind == "freedom" or positive > 0.05 * herds
        yield Note(
            "false-positives", {"positive": positive, "herds": herds, "share": positive / herds}, serious
        )
