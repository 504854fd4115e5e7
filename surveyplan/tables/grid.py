"""The Grid: all the cells of a sheet or a text file, before the header is known."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import polars as pl

from surveyplan.notes import Note
from surveyplan.tables.model import Indices, Mask

# Spaces of every width, control characters, and marks that cannot be seen.
_STRAY = "".join(map(chr, [*range(33), 0x85, 0xA0, *range(0x2000, 0x2010), *range(0x2028, 0x2030)]))
_STRAY += "\u00ad\u205f\u2060\u3000\ufeff"


class Merge(NamedTuple):
    """A cell that spans several rows."""

    column: int
    first_row: int
    last_row: int


@dataclass(frozen=True, eq=False)
class Grid:
    """Rows and columns are counted from 1. Empty ones may be absent."""

    columns: Mapping[int, pl.Series]  # trimmed text, "" for blank
    rows: Indices  # rising
    stored_numbers: Mapping[int, Mask] = field(default_factory=dict)
    merges: Sequence[Merge] = ()
    hidden_rows: Sequence[int] = ()
    fields: Indices | None = None  # of a text file: how many each row has
    separator: str | None = None
    encoding: str | None = None
    notes: tuple[Note, ...] = ()

    def take(self, indices: Indices) -> "Grid":
        """The grid with these rows only."""
        is_run = len(indices) > 0 and indices[-1] - indices[0] + 1 == len(indices)
        taken = slice(int(indices[0]), int(indices[-1]) + 1) if is_run else indices
        return Grid(
            {place: column[taken] for place, column in self.columns.items()},
            self.rows[taken],
            {place: stored[taken] for place, stored in self.stored_numbers.items()},
            self.merges,
            self.hidden_rows,
            None if self.fields is None else self.fields[taken],
            self.separator,
            self.encoding,
            self.notes,
        )

    def texts(self, start: int, count: int) -> list[tuple[str, ...]]:
        """A few rows, for a closer look."""
        return list(zip(*(each.slice(start, count).to_list() for each in self.columns.values()), strict=True))

    def filled(self, place: int) -> Mask:
        return (self.columns[place] != "").to_numpy()

    def without_empty_rows(self) -> "Grid":
        used = np.zeros(len(self.rows), dtype=bool)
        for place in self.columns:
            used |= self.filled(place)
            if used.all():
                return self
        return self.take(np.flatnonzero(used))


@dataclass(frozen=True)
class Sheet:
    name: str
    hidden: bool
    read: Callable[[], Grid]


def trimmed(texts: pl.Series, *, plain: bool = False) -> pl.Series:
    """Without stray spaces, and with one form for accents and line breaks unless known to be `plain`."""
    texts = texts.fill_null("").str.strip_chars(_STRAY)
    if not plain and texts.str.contains("[\u0300-\u036f\r]").any():
        return texts.str.normalize("NFC").str.replace_all("\r\n?", "\n")
    return texts
