"""The first page of a vet's PDF."""

from surveyplan.reports.field.contents import FieldList
from surveyplan.reports.field.instructions import (
    beyond_table,
    counting_takes,
    example,
    facts,
    steps,
    take_cells,
)
from surveyplan.reports.pdf.document import Document
from surveyplan.reports.pdf.style import Style
from surveyplan.reports.pdf.table import Column

_TEXT = Style(9, 12.5)


def draw_instructions(document: Document, contents: FieldList) -> None:
    wording, takes = contents.wording, counting_takes(contents)
    document.facts(facts(contents), _TEXT)
    document.heading(wording("field.steps.title"))
    document.bullets(steps(contents), _TEXT, numbered=True)
    if text := example(contents):
        document.callout(text, title=wording("field.steps.example-title"), style=_TEXT)
    if takes:
        rows = take_cells(takes, wording)
        columns = [
            Column(wording("field.takes.present")),
            Column(wording("field.takes.take"), "right", bold=True),
        ]
        document.heading(wording("field.takes.title"))
        panels = 4 if len(rows) > 8 else 2 if len(rows) > 3 else 1
        document.table(columns, rows, panels=panels, padding=1.5, note=beyond_table(takes, wording))
