"""The Survey: all that a run decided. Documents are laid out from it, and the record stores it."""

import datetime
from dataclasses import dataclass

from surveyplan.frame.model import FrameSummary
from surveyplan.notes import Note
from surveyplan.plan.model import Plan
from surveyplan.planning.sizes import Sizes
from surveyplan.selection.sample import Sample
from surveyplan.simulation.outcome import Simulation


@dataclass(frozen=True)
class Survey:
    plan: Plan  # with its seed
    frame: FrameSummary
    sizes: Sizes
    sample: Sample
    simulation: Simulation | None
    date: datetime.date
    version: str

    @property
    def notes(self) -> tuple[Note, ...]:
        simulated = self.simulation.notes if self.simulation else ()
        return (*self.frame.notes, *self.sizes.notes, *self.sample.notes, *simulated)
