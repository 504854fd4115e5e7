"""The calculators. Each form is made from its calculator's declaration."""

import hashlib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import astuple
from pathlib import Path

from flask import Blueprint, abort, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from surveyplan.calculators.catalogue import CALCULATORS, find_calculator
from surveyplan.calculators.declaration import Calculator
from surveyplan.calculators.inputs import Input
from surveyplan.errors import InputError
from surveyplan.tables.read import read_table
from surveyplan.web.charts import picture
from surveyplan.web.form.controls import Control, Option, named_options
from surveyplan.web.form.messages import Message, messages_of
from surveyplan.web.state import state
from surveyplan.web.uploads import stored

page = Blueprint("calculators", __name__)

_UPLOADS = ".calculators"
_MOST_KEPT = 10
_WIDGETS = {"choice": "select", "column": "select", "flag": "tick", "rows": "lines", "file": "file"}
_WIDE = ("text", "counts", "numbers")


@page.get("/calculators")
def index() -> ResponseReturnValue:
    return redirect(url_for(".show", group=CALCULATORS[0].group, name=CALCULATORS[0].name))


@page.route("/calculators/<group>/<name>", methods=["GET", "POST"])
def show(group: str, name: str) -> ResponseReturnValue:
    """Answers go in the address, so a reload or a bookmark keeps them. Only a spreadsheet is posted."""
    calculator = find_calculator(group, name) or abort(404)
    typed = {each.name: (request.values.getlist(each.name) or [""])[-1] for each in calculator.inputs}
    if request.method == "POST":
        # Counts that were typed before would clash with those of the spreadsheet.
        settings = {each.name for each in calculator.inputs if each.default or each.kind == "column"}
        given = {key: text for key, text in typed.items() if text and key in settings}
        return redirect(url_for(".show", group=group, name=name, upload=_keep_upload(), **given), 303)  # type: ignore[arg-type]
    file, answer = _upload(request.args.get("upload", "")), None
    errors: list[Message] = []
    if file or any(typed.values()) or not calculator.example:
        try:
            answer = calculator.answer(typed, file)
        except InputError as error:
            errors = messages_of(error)
    sections: dict[str, list[Control]] = {"": []}
    headers = _headers(file, typed)
    for each in calculator.inputs:
        own = [error for error in errors if error.key == each.name]
        sections.setdefault(each.section, []).append(_control(each, typed[each.name], file, headers, own))
    return render_template(
        "calculator.html",
        calculators=CALCULATORS,
        calculator=calculator,
        sections=sections,
        upload=file and file.parent.name,
        answer=answer,
        working=answer and [astuple(line) for line in answer.working],
        chart=answer and answer.chart and picture(answer.chart, calculator.title, 340, 170),
        errors=[(error, _label(calculator, error.key)) for error in errors],
    )


def _control(
    wanted: Input, value: str, file: Path | None, headers: list[str], errors: list[Message]
) -> Control:
    options, told = [], wanted.help
    if wanted.kind == "choice":
        options = [Option("", "None")] * (not wanted.default)
        options += [
            Option("" if c == wanted.default else c, c, c == (value or wanted.default))
            for c in wanted.choices
        ]
    elif wanted.kind == "column":
        options = [Option("", "None"), *named_options(headers, [value] if value else [])]
    elif wanted.kind == "rows":
        told = f"{told} A line for each, as “name: {', '.join(wanted.columns)}”.".strip()
    elif wanted.kind == "file":
        value = file.name if file else ""
    return Control(
        wanted.name,
        wanted.label,
        _WIDGETS.get(wanted.kind, "text" if wanted.kind in _WIDE else "short"),
        value,
        told,
        wanted.default,
        options,
        errors,
        hidden=wanted.kind == "column" and file is None and not errors,
        changed=value not in ("", wanted.default),
    )


def _label(calculator: Calculator, key: str) -> str:
    return next((each.label for each in calculator.inputs if each.name == key), "")


def _headers(file: Path | None, typed: Mapping[str, str]) -> list[str]:
    with suppress(InputError):  # the calculator says why
        return read_table(file, sheet=typed.get("sheet") or None).headers if file else []
    return []


def _uploads() -> list[Path]:
    """The spreadsheets that are kept, the newest first."""
    workspace = state().workspace
    folder = workspace.root / _UPLOADS
    if not workspace.holds(folder):
        raise InputError("this folder holds a link out of the workspace.", where=_UPLOADS, hint="Delete it.")
    return sorted(folder.glob("*/[!.]*"), key=lambda path: -path.stat().st_mtime_ns)


def _upload(name: str) -> Path | None:
    return next((path for path in _uploads() if path.parent.name == name), None) if name else None


def _keep_upload() -> str | None:
    file = next((each for each in request.files.values() if each.filename), None)
    if file is None:
        return None
    workspace, content = state().workspace, file.read()
    for old in _uploads()[_MOST_KEPT:]:
        with suppress(OSError):
            old.unlink()
            old.parent.rmdir()
    folder = workspace.root / _UPLOADS / hashlib.sha256(content).hexdigest()[:16]
    folder.parent.mkdir(exist_ok=True)
    stored(workspace, folder, file.filename or "", content)
    return folder.name
