"""Seeded random plans and small awkward registers, for properties that must hold for any plan."""

import numpy as np

from tests.builders import skewed_herds


def random_case(seed):
    """A register's columns and a plan's sections. Most plans are sensible; some must be refused."""
    rng = np.random.default_rng(seed)

    def one(*options):
        return options[rng.integers(len(options))]

    def maybe(value, chance=0.3):
        return value if rng.random() < chance else None

    columns = skewed_herds(one(1, 4, 40, 300, 300, 1500), seed)
    if maybe(True, 0.2):
        columns["size"] = [size * one(0, 1, 1, 1, 400) for size in columns["size"]]
    regions = sorted(set(columns["region"]))
    kind = one(None, "herd-prevalence", "animal-prevalence", "freedom")
    stratified, levels = maybe(True, 0.5), one(0, 0, 0, 1, 2)
    given = kind is None or maybe(True, 0.2)
    budget = None if given else maybe(one(300, 20_000), 0.15)
    plan = {"seed": str(seed), "language": one("en", "nl", "fr"), "frame": {"vet": maybe("vet", 0.1)}}

    objective = {"kind": kind, "per": maybe("stratum") if stratified and not budget else None}
    if kind == "freedom":
        objective |= {"herd_prevalence": one("0.2%", "5%", "30%"), "rounding": maybe("nearest")}
    elif kind:
        precision = one({"precision": one("2%", "10%", "30%")}, {"relative_precision": "40%"})
        objective |= {"expected": one("1%", "20%", "50%", "97%"), **({} if budget else precision)}
        clustered = kind == "animal-prevalence" or levels
        objective |= one({"design_effect": 1.5}, {}, *[{"icc": one(0, 0.1, 1)}] * 4 * bool(clustered))
    plan["objective"] = objective if kind else None

    if stratified:
        risks = maybe({region: one(1, 3, 50) for region in regions}) if kind == "freedom" else None
        allocation = maybe(one("equal", "neyman", "optimal") if kind != "freedom" else "equal", 0.5)
        plan["strata"] = {"by": "region", "response": maybe({regions[0]: "40%"}), "minimum": maybe(one(1, 3))}
        if not objective["per"]:
            plan["strata"] |= {"allocation": allocation, "relative_risk": risks}
    method = ("random", "systematic", "pps")
    plan["areas"] = [
        {
            "by": by,
            "method": one(*method),
            "n": one(1, 2, "all") if level else maybe(one(3, 9), 1 if given else 0.2),
        }
        for level, by in enumerate(("district", "town")[2 - levels :])
    ]
    herds = {"method": one(*method), "response": maybe("70%"), "reserves": maybe("30%")}
    if levels:
        herds = one(herds | {"per_area": one(1, 4)}, {"per_area": "all"}, herds)
    elif given:
        herds["n"] = one(1, 4, 30)
    plan["herds"] = herds

    within = {"prevalence": one("3%", "20%", "100%")}
    plan["animals"] = one(
        {"rule": "detect", **within, "formula": maybe("cannon-roe", 0.2), "minimum": maybe(5, 0.2)},
        {"rule": "fixed", "n": one(1, 10), **within},
        {"rule": "fraction", "fraction": "10%", "maximum": 30, **within},
        {"rule": "table", "table": [{"up_to": 9, "n": "all"}, {"n": 9}], **within, "confidence": "90%"},
        {"rule": "all", **within},
        {"rule": "least-cost", "maximum": 12, **within},
        None,
    )
    plan["test"] = maybe({"sensitivity": one("60%", "95%"), "specificity": one("100%", "99%")}, 0.5)
    if plan["animals"] and plan["animals"]["rule"] == "detect" and plan["test"]:
        if plan["test"]["specificity"] == "99%" and not plan["animals"]["formula"]:
            plan["animals"]["herd_specificity"] = maybe("95%", 0.5)
        elif kind != "animal-prevalence":
            plan["test"]["pool_size"] = maybe(4)
    plan["costs"] = maybe(
        {"visit": 50, "animal": 5 if plan["animals"] else None, "budget": budget}, 0.7 + bool(budget)
    )
    return columns, plan
