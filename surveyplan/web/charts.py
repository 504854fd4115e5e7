"""The app's charts, in the protocol's words."""

from bisect import bisect_right
from collections import Counter

from markupsafe import Markup

from surveyplan.analysis.estimates import Estimates
from surveyplan.plan.model import Plan
from surveyplan.planning.sizes import Sizes
from surveyplan.reports.charts.model import (
    Axis,
    BarChart,
    Bars,
    Chart,
    Interval,
    IntervalChart,
    Level,
    Line,
    LineChart,
    Mark,
)
from surveyplan.reports.charts.svg import as_svg
from surveyplan.reports.protocol.takes import size_range
from surveyplan.reports.protocol.voice import Voice
from surveyplan.survey import Survey

_MOST_BARS, _MOST_INTERVALS = 8, 25


def picture(chart: Chart, title: str, width: float = 440, height: float = 160) -> Markup:
    return Markup(as_svg(chart, title, width=width, height=height))  # as_svg escapes all text


def size_chart(plan: Plan, sizes: Sizes, say: Voice) -> tuple[str, Markup] | None:
    """What a smaller or a larger sample would achieve."""
    if len(sizes.curve) < 2 or plan.objective is None:
        return None
    focus = next((each for each in sizes.strata if each.name == sizes.steps_stratum), None)
    herds, is_freedom = focus.herds_drawn if focus else sizes.herds, plan.kind == "freedom"
    if is_freedom:
        achieved, key, axis = (focus or sizes).confidence, "confidence", Axis("", True, None, 1)
        target = None if sizes.basis == "budget" else plan.objective.confidence
    else:
        achieved, key, axis = (focus or sizes).precision, "precision", Axis("", True)
        target = None if focus and plan.objective.relative_precision else sizes.target
    shown = say.at_least if is_freedom else say.margin
    chart = LineChart(
        [Line("", sorted((point.herds, point.achieved) for point in sizes.curve))],
        Axis(say("column.drawn")),
        axis,
        [Mark(herds, achieved or 0, say("chart.chosen", sample=say.units(herds), achieved=shown(achieved)))],
        [Level(target, say("chart.target", target=shown(target)))] if target else [],
    )
    title = say(f"chart.size-{key}") + (f", in {focus.name}" if focus else "")
    return title, picture(chart, title, 290, 125)


def sample_chart(survey: Survey, say: Voice) -> tuple[str, Markup] | None:
    """The sample against the frame: by herd size, or else by stratum."""
    sizes, herds = survey.sizes, survey.sample.herds
    if len(sizes.size_classes) > 1:
        lows = [each.low for each in sizes.size_classes]
        drawn = Counter(max(0, bisect_right(lows, herd.size or 0) - 1) for herd in herds)
        by, groups = (
            "size",
            [
                (
                    size_range(each.low, each.high, say.wording) if each.high else f"≥ {each.low:,}",
                    each.herds,
                    drawn[at],
                )
                for at, each in enumerate(sizes.size_classes)
            ],
        )
    elif len(sizes.strata) > 1:
        named = Counter(herd.stratum for herd in herds)
        largest = sorted(sizes.strata, key=lambda each: -each.herds)[:_MOST_BARS]
        by = "stratum" if len(sizes.strata) <= _MOST_BARS else "largest"
        groups = [(each.name, each.herds, named[each.name]) for each in largest]
    else:
        return None
    series = [
        Bars(say("chart.frame"), [count / survey.frame.herds for _, count, _ in groups]),
        Bars(say("chart.sample"), [count / len(herds) for _, _, count in groups]),
    ]
    x_title, title = say("chart.size") if by == "size" else "", say(f"chart.by-{by}")
    chart = BarChart([name for name, _, _ in groups], series, x_title, Axis(say("chart.share"), True))
    return title, picture(chart, title)


def estimates_chart(estimates: Estimates, plan: Plan) -> Markup | None:
    """The prevalence that the survey is about, in each stratum."""
    if plan.kind == "freedom" or not 1 < len(estimates.strata) <= _MOST_INTERVALS:
        return None
    of_animals = plan.kind == "animal-prevalence" or estimates.herd_prevalence is None
    named = [*((each.name, each) for each in estimates.strata), ("All", estimates)]
    intervals = [
        Interval(name, found.estimate, found.lower, found.upper, each is estimates)
        for name, each in named
        if (found := each.animal_prevalence if of_animals else each.herd_prevalence)
    ]
    title = f"Apparent {'animal' if of_animals else 'herd'} prevalence"
    chart = IntervalChart(intervals, Axis(title, True))
    return picture(chart, title, 440, 16 * len(intervals) + 40) if intervals else None
