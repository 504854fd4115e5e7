"""The main job: plan → run folder."""

from dataclasses import dataclass
from pathlib import Path

from surveyplan.fieldwork.roster import Roster
from surveyplan.frame.model import Frame
from surveyplan.frame.read import read_frame
from surveyplan.notes import Note, Progress, distinct, no_progress
from surveyplan.plan.files import load_plan
from surveyplan.plan.model import Plan
from surveyplan.reports.csv_files import csv_bytes
from surveyplan.reports.record import Record, record_bytes
from surveyplan.reports.sample_rows import ear_tag_table, sample_table
from surveyplan.runs.decide import decide, with_seed
from surveyplan.runs.earlier import earlier_run
from surveyplan.runs.folder import (
    ANIMALS_CSV,
    FIELD,
    PROTOCOL,
    RECORD,
    SAMPLE_CSV,
    SAMPLE_WORKBOOK,
    sha256_of,
)
from surveyplan.runs.printers import Printer, PrintJob, print_here
from surveyplan.runs.replacements import read_roster
from surveyplan.runs.staging import files_in, relative_path, staged
from surveyplan.survey import Survey
from surveyplan.wording import load_wording


@dataclass(frozen=True)
class Run:
    survey: Survey
    folder: Path
    files: tuple[str, ...]  # within the folder
    notes: tuple[Note, ...]  # the survey's, and those about its files

    @property
    def warnings(self) -> list[str]:
        """The warnings, in English."""
        wording = load_wording()
        return [wording.note(note) for note in self.notes if note.warning]


def run(
    plan: Plan | str | Path,
    out: str | Path,
    *,
    seed: str | None = None,
    force: bool = False,
    frame: Frame | None = None,
    progress: Progress = no_progress,
) -> Run:
    """Size and draw the sample, and write all of the run's files into `out`, or none.

    `seed` overrides the plan's. `force` replaces an earlier run. Give `frame` if the plan's frame has been
    read already.
    """
    return run_with(print_here, plan, out, seed, force, frame, progress)


def run_with(
    printer: Printer,
    plan: Plan | str | Path,
    out: str | Path,
    seed: str | None,
    force: bool,
    frame: Frame | None,
    progress: Progress,
) -> Run:
    plan = with_seed(plan if isinstance(plan, Plan) else load_plan(plan), seed)
    folder = Path(out)
    earlier = earlier_run(folder, force)
    frame = read_frame(plan) if frame is None else frame
    survey = decide(plan, frame, progress)
    with staged(folder, earlier.files) as new:
        roster = read_roster(folder, survey)
        with printer(PrintJob(survey, roster, new / PROTOCOL, new / FIELD)) as finish:
            _write_tables(survey, frame, roster, new, earlier.results_name, progress)
            notes = [*survey.notes, *finish(progress)]
        files = {name: sha256_of(new / name) for name in files_in(new)}
        (new / RECORD).write_bytes(record_bytes(Record(survey, files, _plan_folders(plan, folder))))
        notes += earlier.make_way(survey, new)
    return Run(survey, folder, (*files, RECORD), distinct(notes))


def _write_tables(
    survey: Survey, frame: Frame, roster: Roster, folder: Path, results_name: str, progress: Progress
) -> None:
    # Loaded only now, while the printer is at work.
    from surveyplan.reports.field.lists import field_lists
    from surveyplan.reports.field.workbooks import write_field_workbooks
    from surveyplan.reports.results_workbook import write_results_workbook
    from surveyplan.reports.sample_workbook import write_sample_workbook

    write_sample_workbook(survey, frame.excluded, folder / SAMPLE_WORKBOOK)
    write_results_workbook(survey, folder / results_name)
    (folder / SAMPLE_CSV).write_bytes(csv_bytes(*sample_table(survey, survey.sample.listed)))
    header, animals = ear_tag_table(survey)
    if animals:
        (folder / ANIMALS_CSV).write_bytes(csv_bytes(header, animals))
    write_field_workbooks(field_lists(survey, roster), folder / FIELD, progress)


def _plan_folders(plan: Plan, folder: Path) -> tuple[str, ...]:
    """One way holds if both folders move together, the other if only the run moves."""
    return relative_path(plan.path("."), folder), plan.path(".").resolve().as_posix()
