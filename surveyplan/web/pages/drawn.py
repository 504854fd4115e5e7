"""What the pages after a draw share: its run folder, opened."""

from dataclasses import dataclass
from pathlib import Path

from flask import render_template

from surveyplan.fieldwork.roster import Roster
from surveyplan.reports.protocol.voice import Voice
from surveyplan.runs.folder import open_run
from surveyplan.runs.replacements import read_roster
from surveyplan.survey import Survey
from surveyplan.web.state import state
from surveyplan.wording import load_wording


@dataclass(frozen=True)
class Drawn:
    name: str  # its path in the workspace
    folder: Path
    survey: Survey
    roster: Roster

    @property
    def say(self) -> Voice:
        return Voice(self.survey.plan, load_wording())

    def confined_folder(self) -> Path:
        """For work that writes documents, and so reads the logo, fonts and wording that the record names."""
        state().workspace.confine(self.survey.plan, "documents.")
        return self.folder


def open_drawn(name: str) -> Drawn:
    folder = state().workspace.run(name)
    survey = open_run(folder)
    return Drawn(name, folder, survey, read_roster(folder, survey))


def run_page(page: str, drawn: Drawn, **values: object) -> str:
    has_draft = drawn.folder.parent in state().workspace.surveys()
    return render_template(
        f"{page}.html",
        step=page,
        drawn=drawn,
        draft_name=drawn.folder.parent.name if has_draft else None,
        say=drawn.say,
        **values,
    )
