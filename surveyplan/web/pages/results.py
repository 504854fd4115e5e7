"""The lab's results, and the estimates that they give."""

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import fields
from typing import Any, get_args

from flask import Blueprint, redirect, request, url_for
from flask.typing import ResponseReturnValue
from markupsafe import Markup

from surveyplan.errors import InputError
from surveyplan.proportion import parse_proportion
from surveyplan.reports.analysis.as_json import estimates_json
from surveyplan.reports.charts.model import Axis, Interval, IntervalChart
from surveyplan.results.columns import Columns
from surveyplan.results.model import DoubtfulRule
from surveyplan.runs.analyse import analyse
from surveyplan.web.charts import picture
from surveyplan.web.form.controls import Control, Option
from surveyplan.web.form.messages import Message, messages_of
from surveyplan.web.pages.drawn import Drawn, open_drawn, run_page
from surveyplan.web.state import state
from surveyplan.web.uploads import stored
from surveyplan.web.workspace import safe_name, write_whole

page = Blueprint("results", __name__)

_UPLOADS, _ESTIMATES = "lab", "estimates.json"
_MOST_CHARTED = 25
_QUESTIONS = {
    "confidence": ("Confidence of the intervals", "Blank for the plan's own."),
    "id": ("Herd", "The column's name."),
    "tested": ("Number tested", "With a row for each herd."),
    "positive": ("Number positive", "With a row for each herd."),
    "animal": ("Tube code or ear tag", "With a row for each animal."),
    "result": ("Result", "With a row for each animal."),
    "present": ("Animals present", "As counted on the day."),
    "reason": ("Reason not sampled", ""),
    "sheet": ("Sheet", "Where a workbook has several lists."),
    "encoding": ("Encoding", "utf-8 or cp1252, for example."),
    "separator": ("Separator", "Between the columns of a text file."),
    "decimal": ("Decimal mark", "A point or a comma."),
}
_DOUBTFUL = {"exclude": "Leave them out", "positive": "Count as positive", "negative": "Count as negative"}


@page.route("/results/<path:run>", methods=["GET", "POST"])
def show(run: str) -> ResponseReturnValue:
    drawn = open_drawn(run)
    last = _last_analysis(drawn)
    typed: dict[str, str] = last["typed"] if last else {}
    errors: list[Message] = []
    if request.method == "POST":
        typed = {key: request.form.get(key, "").strip() for key in (*_QUESTIONS, "doubtful", "earlier")}
        if (file := request.files.get("file")) and file.filename:
            typed["earlier"] = stored(state().workspace, drawn.folder / _UPLOADS, file.filename, file.read())
        try:
            _analyse(drawn, typed)
            return redirect(url_for(".show", run=run), 303)
        except InputError as error:
            errors = messages_of(error)
    controls = {
        key: Control(
            key,
            label,
            "short",
            typed.get(key, ""),
            told,
            errors=[e for e in errors if e.key == key],
            changed=bool(typed.get(key)),
        )
        for key, (label, told) in _QUESTIONS.items()
    }
    options = [Option(value, label, value == typed.get("doubtful")) for value, label in _DOUBTFUL.items()]
    controls["doubtful"] = Control("doubtful", "Doubtful results", "select", options=options)
    return run_page(
        "results",
        drawn,
        last=last,
        chart=last and _chart(last["estimates"], drawn.survey.plan.kind),
        earlier=typed.get("earlier", ""),
        controls=controls,
        errors=errors,
    ), 422 if errors else 200


def _analyse(drawn: Drawn, typed: Mapping[str, str]) -> None:
    path = drawn.folder / _UPLOADS / safe_name(typed["earlier"])
    if not path.is_file():
        raise InputError("no file was chosen.", hint="Choose the spreadsheet with the results.")
    try:
        confidence = parse_proportion(typed["confidence"]) if typed["confidence"] else None
    except InputError as error:
        raise InputError(error.what, hint=error.hint, key="confidence") from None
    estimates = analyse(
        drawn.confined_folder(),
        path,
        doubtful=next((rule for rule in get_args(DoubtfulRule) if rule == typed["doubtful"]), "exclude"),
        confidence=confidence,
        columns=Columns(**{role.name: typed[role.name] or None for role in fields(Columns)}),
        sheet=typed["sheet"] or None,
        encoding=typed["encoding"] or None,
        separator=typed["separator"] or None,
        decimal=typed["decimal"] or None,
    )
    kept = {"typed": typed, "events": len(drawn.roster.events), "estimates": estimates_json(estimates)}
    write_whole(drawn.folder / _ESTIMATES, json.dumps(kept, indent=1).encode())


def _last_analysis(drawn: Drawn) -> dict[str, Any] | None:
    with suppress(FileNotFoundError, ValueError, KeyError, TypeError):
        last: dict[str, Any] = json.loads((drawn.folder / _ESTIMATES).read_bytes())
        if last["estimates"]["fingerprint"] == drawn.survey.fingerprint:
            return last
    return None


def _chart(estimates: Mapping[str, Any], kind: str | None) -> Markup | None:
    key = "animal_prevalence" if kind == "animal-prevalence" else "herd_prevalence"
    if kind == "freedom" or not 1 < len(estimates["strata"]) <= _MOST_CHARTED:
        return None
    intervals = [
        Interval(
            each.get("name", "All"), found["estimate"], found["lower"], found["upper"], each is estimates
        )
        for each in (*estimates["strata"], estimates)
        if (found := each[key])
    ]
    title = f"Apparent {key.replace('_', ' ')}"
    return (
        picture(IntervalChart(intervals, Axis(title, True)), title, 400, 16 * len(intervals) + 40)
        if intervals
        else None
    )
