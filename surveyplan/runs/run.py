"""The main job: plan → run folder."""

from dataclasses import dataclass
from pathlib import Path

from surveyplan.frame.model import Frame
from surveyplan.frame.read import read_frame
from surveyplan.notes import Note, Progress, no_progress
from surveyplan.plan.files import load_plan
from surveyplan.plan.model import Plan
from surveyplan.reports.csv_files import csv_bytes
from surveyplan.reports.field.pack import write_field_pack
from surveyplan.reports.protocol.document import write_protocol
from surveyplan.reports.record import Record, record_bytes
from surveyplan.reports.results_workbook import write_results_workbook
from surveyplan.reports.sample_rows import ear_tag_table, sample_table
from surveyplan.reports.sample_workbook import write_sample_workbook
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
    plan = with_seed(plan if isinstance(plan, Plan) else load_plan(plan), seed)
    folder = Path(out)
    earlier = earlier_run(folder, force)
    frame = read_frame(plan) if frame is None else frame
    survey = decide(plan, frame, progress)
    with staged(folder, earlier.files) as new:
        notes = [*survey.notes, *write_protocol(survey, new / PROTOCOL)]
        notes += write_field_pack(survey, read_roster(folder, survey), new / FIELD, progress)
        write_sample_workbook(survey, frame.excluded, new / SAMPLE_WORKBOOK)
        write_results_workbook(survey, new / earlier.results_name)
        for name, content in _data_files(survey).items():
            (new / name).write_bytes(content)
        files = {name: sha256_of(new / name) for name in files_in(new)}
        (new / RECORD).write_bytes(record_bytes(Record(survey, files, _plan_folders(plan, folder))))
        notes += earlier.make_way(survey, new)
    return Run(survey, folder, (*files, RECORD), tuple({repr(note): note for note in notes}.values()))


def _data_files(survey: Survey) -> dict[str, bytes]:
    files = {SAMPLE_CSV: csv_bytes(*sample_table(survey, survey.sample.listed))}
    header, animals = ear_tag_table(survey)
    return files | ({ANIMALS_CSV: csv_bytes(header, animals)} if animals else {})


def _plan_folders(plan: Plan, folder: Path) -> tuple[str, ...]:
    """One way holds if both folders move together, the other if only the run moves."""
    return relative_path(plan.path("."), folder), plan.path(".").resolve().as_posix()
