"""Writing again the part of the field pack that a replacement changes."""

from collections.abc import Collection
from pathlib import Path

from surveyplan.fieldwork.roster import Roster
from surveyplan.notes import Note
from surveyplan.reports.field.lists import field_lists
from surveyplan.reports.field.pdfs import write_field_pdfs
from surveyplan.reports.field.workbooks import write_field_workbooks
from surveyplan.survey import Survey


def refresh_field_pack(
    survey: Survey, roster: Roster, folder: Path, herd_ids: Collection[str]
) -> tuple[list[str], tuple[Note, ...]]:
    """Write the lists that hold these herds, and the overview. Returns the files that are needed no more."""
    lists = field_lists(survey, roster, herd_ids)
    write_field_workbooks(lists, folder)
    notes = write_field_pdfs(lists, folder)
    names = (name for each in lists.chosen for name in (each.pdf_name, each.workbook_name, each.labels_name))
    return [name for name in names if not (folder / name).exists()], notes
