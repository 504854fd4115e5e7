"""A file, read as a Table."""

import hashlib
from pathlib import Path

import numpy as np
import polars as pl

from surveyplan.tables.model import Table, column_letter
from surveyplan.tables.source import Source


def read_table(
    path: str | Path,
    *,
    sheet: str | None = None,
    header_row: int | None = None,
    encoding: str | None = None,
    separator: str | None = None,
) -> Table:
    """Read a spreadsheet or a text file."""
    content = Path(path).read_bytes()
    if content.startswith(b"PK"):
        import fastexcel

        found = fastexcel.read_excel(content).load_sheet(sheet or 0, header_row=(header_row or 1) - 1)
        cells, sheet = pl.DataFrame(found).cast(pl.String), found.name
        cells = cells.select(pl.all().str.replace(r"\.0$| 00:00:00\.000$", ""))
    else:
        separator = separator or max(",;\t", key=lambda mark: content[:2000].count(mark.encode()))
        cells = pl.read_csv(content, separator=separator, infer_schema=False, encoding=encoding or "utf8")
    cells = cells.select(pl.all().fill_null("").str.strip_chars())
    first = header_row or 1
    source = Source(Path(path).name, hashlib.sha256(content).hexdigest(), sheet, first, encoding, len(cells))
    letters = {header: column_letter(place) for place, header in enumerate(cells.columns, 1)}
    return Table(source, cells, np.arange(len(cells)) + first + 1, letters, separator=separator)
