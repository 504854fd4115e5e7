"""Why rows of the register were left out, as plain text."""

from collections.abc import Iterator

from surveyplan.frame.model import Loss
from surveyplan.plan.model import IncludeRule
from surveyplan.reports.protocol.privacy import names_people
from surveyplan.reports.protocol.voice import Voice
from surveyplan.survey import Survey

_VALUES_SHOWN = 25


def loss_text(survey: Survey, loss: Loss, say: Voice) -> str:
    plan = survey.plan
    if loss.reason == "bad-rows":
        return say("rule.bad-rows")
    if loss.reason == "exclude":
        return say("rule.exclude", file=file_name(plan.frame.exclude[loss.rule].file))
    rule = plan.frame.include[loss.rule]
    column = survey.frame.header_of.get(rule.column, rule.column)
    conditions = say.wording.listed(list(_conditions(rule, say, names_people(plan, column))))
    if not conditions:
        return say("rule.filled" if rule.blank == "drop" else "rule.any", column=say.quoted(column))
    text = say("rule.include", column=say.quoted(column), conditions=conditions)
    return f"{text} {say(f'rule.blank-{rule.blank}')}" if rule.blank else text


def file_name(path: str) -> str:
    """Without its folders, which can hold a user's name."""
    return path.replace("\\", "/").rsplit("/", 1)[-1]


def _conditions(rule: IncludeRule, say: Voice, withheld: bool) -> Iterator[str]:
    for key, limit in (("min", rule.min), ("max", rule.max)):
        if isinstance(limit, int | float):
            # A year or a postcode reads wrongly with a thousands mark.
            plain = abs(limit) < 10_000 and limit == int(limit)
            yield say(f"rule.{key}", limit=str(int(limit)) if plain else say("rule.number", number=limit))
        elif limit is not None:
            yield say(f"rule.{key}-date", limit=limit)
    for key, values in (("one-of", rule.one_of), ("none-of", rule.none_of)):
        if values is not None and (withheld or len(values) > _VALUES_SHOWN):
            yield say(f"rule.{key}-unnamed", count=len(values))
        elif values is not None:
            yield say(f"rule.{key}", count=len(values), values=", ".join(map(say.quoted, values)))
    for key, age in (("min-age", rule.min_age), ("max-age", rule.max_age)):
        if age:
            count, unit = age.split()
            yield say(f"rule.{key}", age=say.count(f"{unit.removesuffix('s')}s", int(count)), on=rule.on)
