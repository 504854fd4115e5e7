"""An axis with round ticks."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from surveyplan.reports.charts.model import Axis
from surveyplan.wording import Wording


@dataclass(frozen=True)
class Scale:
    low: float
    high: float
    ticks: tuple[tuple[float, str], ...]

    def place(self, value: float, start: float, end: float) -> float:
        """Where a value falls between two edges. One beyond the axis stays at its edge."""
        return start + (end - start) * min(1.0, max(0.0, (value - self.low) / (self.high - self.low)))


def scale_for(axis: Axis, values: Iterable[float], wording: Wording, steps: int = 5) -> Scale:
    finite = [value for value in values if math.isfinite(value)] or [0.0]
    low = min(finite) if axis.low is None else axis.low
    high = max(finite) if axis.high is None else axis.high
    if high - low <= 1e-9 * abs(low):
        high = low + (abs(low) / 10 or (0.01 if axis.percent else 1))
    rough = (high - low) / steps
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(power * each for each in (1, 2, 5, 10) if power * each >= rough * (1 - 1e-9))
    if not axis.percent and all(value == int(value) for value in finite):
        step = max(step, 1)
    if axis.low is None:
        low = math.floor(low / step + 1e-9) * step
    if axis.high is None:
        high = math.ceil(high / step - 1e-9) * step
    decimals = max(0, -math.floor(math.log10(step * (100 if axis.percent else 1)) + 1e-9))
    show = wording.percent if axis.percent else wording.number
    counts = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    return Scale(low, high, tuple((count * step, show(count * step, decimals)) for count in counts))
