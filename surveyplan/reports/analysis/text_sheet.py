"""A sheet of running text."""

import textwrap
from collections.abc import Iterable

from surveyplan.reports.workbook import Sheet

_LINE_LENGTH = 80


def text_sheet(name: str, title: str, paragraphs: Iterable[str]) -> Sheet:
    """A row for each line, since spreadsheet programs differ in how high they make a wrapped cell."""
    rows = [[line] for text in paragraphs for line in (*textwrap.wrap(text, _LINE_LENGTH), "")]
    return Sheet(name, [title], rows, widths={0: 0.9 * _LINE_LENGTH}, filter=False, frozen_columns=0)
