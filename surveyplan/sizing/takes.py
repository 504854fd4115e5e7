"""The take: how many animals to sample in a herd of a given size."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Band:
    """One row of the table "animals present → number to sample"."""

    low: int
    high: int | None  # None: and more
    take: int | None  # None: all. A herd with fewer animals gives all that it has.
    reactors: int = 0  # a herd is positive with more reactors than this
    sensitivity: float | None = None  # the lowest in the band, at the design prevalence
    specificity: float | None = None  # the lowest in the band


@dataclass(frozen=True)
class Takes:
    """A table of bands or, where `bands` is empty, a fraction (rounded up) between two limits."""

    bands: tuple[Band, ...] = ()
    fraction: float = 1.0
    minimum: int = 1
    maximum: int | None = None

    def of(self, sizes: NDArray[np.int64]) -> NDArray[np.int64]:
        if self.bands:
            limits = [np.iinfo(np.int64).max if band.take is None else band.take for band in self.bands]
            wanted = np.array(limits)[self._band_of(sizes)]
        else:
            share = Fraction(repr(self.fraction)).limit_denominator(10**9)
            wanted = np.clip(-(-sizes * share.numerator // share.denominator), self.minimum, self.maximum)
        takes: NDArray[np.int64] = np.minimum(sizes, wanted)
        return takes

    def reactors(self, sizes: NDArray[np.int64]) -> NDArray[np.int64]:
        """The reactors that a herd may have and still count as negative."""
        if not self.bands:
            return np.zeros_like(sizes)
        return np.array([band.reactors for band in self.bands], dtype=np.int64)[self._band_of(sizes)]

    def _band_of(self, sizes: NDArray[np.int64]) -> NDArray[np.intp]:
        return np.searchsorted([band.low for band in self.bands[1:]], sizes, side="right")
