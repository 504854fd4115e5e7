"""Plan and frame → Survey. Nothing is read or written here."""

import datetime

from surveyplan.errors import plan_error
from surveyplan.frame.model import Frame
from surveyplan.notes import Progress, no_progress
from surveyplan.plan.model import Plan
from surveyplan.planning.size import size_survey
from surveyplan.selection.draw import draw_sample
from surveyplan.selection.tickets import fresh_seed
from surveyplan.survey import Survey
from surveyplan.version import __version__


def with_seed(plan: Plan, seed: str | None = None) -> Plan:
    """The plan with this seed, else its own, else a fresh one."""
    if seed is not None and not seed.strip():
        raise plan_error("seed", "the seed is empty.", "Give any text, or leave it out for a fresh one.")
    return plan.model_copy(update={"seed": seed or plan.seed or fresh_seed()})


def decide(plan: Plan, frame: Frame, progress: Progress = no_progress) -> Survey:
    """Size, draw and, if the plan asks, simulate."""
    plan = with_seed(plan)
    sizes = size_survey(plan, frame)
    sample = draw_sample(plan, frame, sizes)
    simulation = None
    if plan.protocol.simulate:
        from surveyplan.simulation.simulate import simulate  # most runs need not wait for it to load

        simulation = simulate(plan, frame, sizes, progress=progress)
    return Survey(plan, frame.summary, sizes, sample, simulation, datetime.date.today(), __version__)
