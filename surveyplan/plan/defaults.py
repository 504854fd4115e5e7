"""Values that follow from other keys. They are written into the plan, so a record keeps them."""

from typing import Any

from surveyplan.errors import plan_error
from surveyplan.plan.model import Plan
from surveyplan.plan.presets import find_preset


def implied_values(plan: Plan) -> dict[str, dict[str, Any]]:
    """By section, the keys that presets and relative risks supply where the plan is silent."""
    implied: dict[str, dict[str, Any]] = {"objective": {}, "animals": {}, "strata": {}}
    within = None
    if plan.objective and plan.objective.preset and plan.kind == "freedom":
        within = preset = find_preset(plan.objective.preset, "objective.preset")
        key = "animal_prevalence" if plan.one_population else "herd_prevalence"
        if getattr(preset, key) is None:
            raise plan_error(
                "objective.preset",
                f'"{plan.objective.preset}" sets no {key.replace("_", " ")}.',
                "It is for sampling within herds: put it under [animals]."
                if preset.within_herd_prevalence and not preset.herd_prevalence
                else f"It does not fit a list of {'animals' if plan.one_population else 'herds'}. "
                f"Give {key} yourself, or choose another preset.",
            )
        implied["objective"][key] = getattr(preset, key)
        implied["objective"]["confidence"] = preset.confidence
    if plan.animals and plan.animals.preset:
        within = find_preset(plan.animals.preset, "animals.preset")
        if within.within_herd_prevalence is None:
            raise plan_error(
                "animals.preset",
                f'"{plan.animals.preset}" sets no within-herd prevalence.',
                "Put it under [objective], and give prevalence here.",
            )
    if within and within.within_herd_prevalence and not plan.one_population:
        implied["animals"] = {"rule": "detect", "prevalence": f"{within.within_herd_prevalence:%}"}
        implied["animals"]["confidence"] = within.confidence
        if within.minimum and (not plan.animals or plan.animals.rule in (None, "detect")):
            implied["animals"]["minimum"] = within.minimum
    first = plan.first_stage
    shares_out = not (
        first.n_per_stratum or first.n == "all" or (plan.objective and plan.objective.per == "stratum")
    )
    if plan.strata and plan.strata.relative_risk and shares_out:
        implied["strata"]["allocation"] = "risk"
    return {section: values for section, values in implied.items() if values}
