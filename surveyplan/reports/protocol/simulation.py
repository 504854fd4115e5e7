"""The section on the simulation."""

from surveyplan.reports.protocol.writer import Writer


def write_simulation(writer: Writer) -> None:
    simulation, say, wording = writer.survey.simulation, writer.say, writer.wording
    assert simulation is not None
    scenarios, first = simulation.scenarios, simulation.scenarios[0]
    kind = "freedom" if writer.plan.kind == "freedom" else "precision"
    writer.paragraph(
        say("simulation.intro", surveys=simulation.surveys),
        say(f"simulation.{kind}", kept=first.kept, error=first.error, promised=simulation.promised),
        say("simulation.worse") if len(scenarios) > 1 else "",
        keep=125,
    )
    columns = {"prevalence": [wording.percent(each.prevalence) for each in scenarios]}
    if first.icc is not None:
        columns["icc"] = [wording.number(each.icc or 0) for each in scenarios]
    columns["found" if kind == "freedom" else "kept"] = [wording.percent(each.kept, 1) for each in scenarios]
    columns["error"] = [wording.percent(each.error, 2) for each in scenarios]
    if first.precision is not None:
        columns["held"] = [say.margin(each.precision) for each in scenarios]
    if first.worst_stratum is not None:
        columns["worst"] = [
            f"{each.worst_stratum} ({wording.percent(each.worst_kept or 0, 1)})" for each in scenarios
        ]
    names = [say(f"simulation.{each.name}") for each in scenarios]
    writer.table(
        say("simulation.caption", surveys=simulation.surveys),
        writer.columns("scenario", *columns),
        list(zip(names, *columns.values(), strict=True)),
        say("simulation.note"),
        say("simulation.note-held", promised=simulation.promised) if "held" in columns else "",
        say("simulation.note-strata") if "worst" in columns else "",
    )
