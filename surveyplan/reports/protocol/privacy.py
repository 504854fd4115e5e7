"""Keeping people out of the protocol. Only rules and notes could quote a cell that names one."""

import re
from dataclasses import replace

from surveyplan.names import fold
from surveyplan.notes import Note
from surveyplan.plan.model import Plan

_PERSONAL = re.compile(
    r"keeper|owner|farmer|houder|eigenaar|verantwoordelijk|detenteur|eleveur|proprietaire|responsable|halter"
    r"|besitzer|add?res|street|straat|strasse|mail|phone|telefo|surname|prenom|voornaam|achternaam|familienaam"
    r"|bedrijfsnaam|dierenarts|veterina|tierarzt|\b(name|naam|nom|rue|tel|gsm|vet)\b"
)
_QUOTED_CELLS = ("names", "value", "nearest", "example", "date")


def names_people(plan: Plan, column: str) -> bool:
    """Whether a column is the vet's, or has the header of a name or an address.

    Strata and areas are printed anyway.
    """
    printed = [*(plan.strata.by if plan.strata else ()), *(area.by for area in plan.areas)]
    if fold(column) in map(fold, printed):
        return False
    return fold(column) == fold(plan.frame.vet or "") or bool(
        _PERSONAL.search(fold(column).replace("_", " "))
    )


def without_people(plan: Plan, note: Note) -> Note:
    column = note.values.get("column")
    if not isinstance(column, str) or not names_people(plan, column):
        return note
    return replace(note, values=note.values | {key: "[…]" for key in _QUOTED_CELLS if key in note.values})
