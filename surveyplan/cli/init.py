"""surveyplan init"""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from surveyplan.cli.output import JsonFlag, complain, new_app, say, say_json, tell
from surveyplan.errors import InputError

app = new_app()


class Design(StrEnum):
    random = "random"
    systematic = "systematic"
    stratified = "stratified"
    cluster = "cluster"
    multistage = "multistage"


def _column(what: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(
        metavar="COL", help=f"The column of {what}, if guessed wrong."
    )
    return option


@app.command("init")
def init_command(
    file: Annotated[Path, typer.Argument(help="The register.")],
    design: Annotated[Design, typer.Option(help="The design to start from.")] = Design.random,
    out: Annotated[Path, typer.Option(metavar="PLAN", help="The plan to write.")] = Path("plan.toml"),
    id: Annotated[str | None, _column("ids")] = None,
    size: Annotated[str | None, _column("herd sizes")] = None,
    strata: Annotated[str | None, _column("strata")] = None,
    area: Annotated[str | None, _column("areas")] = None,
    sheet: Annotated[str | None, typer.Option(help="The sheet, if the workbook has several lists.")] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace a plan of the same name.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Write a commented plan that runs, with the columns guessed and a fresh seed."""
    from surveyplan.runs.init import init_plan
    from surveyplan.tables.read import read_table

    if out.is_dir() or (out.exists() and not (force and out.suffix == ".toml")):
        raise InputError(
            "this exists already.",
            where=str(out),
            hint="Give another name with --out; --force replaces a plan.",
        )
    table = read_table(file, sheet=sheet)
    named = {"id": id, "size": size, "stratum": strata, "area": area}
    started = init_plan(file, table, design.value, out, {part: name for part, name in named.items() if name})
    tell(table.notes)
    if started.problem:
        complain(f"Warning: the plan will not run until this is mended.\n{started.problem}")
    columns = {
        part: getattr(started.columns, part) for part in ("id", "herd", "size", "vet", "stratum", "area")
    }
    if as_json:
        say_json({"plan": str(out), "seed": started.seed, "columns": columns, "runs": not started.problem})
        return
    found = ", ".join(f'{part} "{name}"' for part, name in columns.items() if name)
    say(f"Wrote {out}. Columns found: {found or 'none'}.")
    say(f'Check them and the objective, then: surveyplan run "{out}" --out survey')
