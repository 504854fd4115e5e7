"""The table "animals present → number to sample", as plain text."""

from dataclasses import replace

import numpy as np

from surveyplan.sizing.takes import Band, Takes
from surveyplan.wording import Wording

_FRACTION_ROWS = 20


def take_rows(takes: Takes, wording: Wording) -> list[tuple[str, str]]:
    """For each row, the animals present and the number to sample. Row i is `takes.bands[i]`, if any."""
    bands, rest = (takes.bands, None) if takes.bands else fraction_bands(takes)
    rows = [(size_range(band.low, band.high, wording), _take(band, wording)) for band in bands]
    if rest is not None:
        key = "protocol.takes.fraction-capped" if takes.maximum else "protocol.takes.fraction"
        rows.append(
            (size_range(rest, None, wording), wording(key, fraction=takes.fraction, maximum=takes.maximum))
        )
    return rows


def size_range(low: int, high: int | None, wording: Wording) -> str:
    if high is None:
        return wording("protocol.takes.from", low=low)
    return wording.number(low) if low == high else f"{wording.number(low)}–{wording.number(high)}"


def fraction_bands(takes: Takes) -> tuple[tuple[Band, ...], int | None]:
    """A fraction's first bands, and the size from which only the rule itself is short enough, if any."""

    def take_of(size: int) -> int:
        return int(takes.of(np.array([size]))[0])

    if takes.fraction == 1 and not takes.maximum:
        return (Band(1, None, None),), None
    bands: list[Band] = []
    low = 1
    while len(bands) < _FRACTION_ROWS:
        take = take_of(low)
        if take == takes.maximum and take < low:
            return (*bands, Band(low, None, take)), None
        # The fraction's own estimate of the band's end can be one out either way.
        near = int(take / takes.fraction)
        high = (
            low
            if take == low
            else max(size for size in (low, near - 1, near, near + 1) if take_of(size) == take)
        )
        if take == low and bands:
            bands[-1] = replace(bands[-1], high=high)
        else:
            bands.append(Band(low, high, None if take == low else take))
        low = high + 1
    return tuple(bands), low


def _take(band: Band, wording: Wording) -> str:
    if band.take is None or (band.high is not None and band.high <= band.take and band.low < band.high):
        return wording("protocol.takes.all")
    return (
        wording("protocol.takes.or-all", take=band.take)
        if band.take > band.low
        else wording.number(band.take)
    )
