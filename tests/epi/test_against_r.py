"""Values from R, written by tests/oracles/calculators.R."""

import json
import math
from pathlib import Path

import pytest

from surveyplan import epi, sizing

CASES = json.loads((Path(__file__).parent / "from_r.json").read_text(encoding="utf-8"))
SPECIAL = {"Inf": math.inf, "NA": None}


def call(case):
    if case["fun"] == "log_rank":
        return epi.log_rank([epi.kaplan_meier(*group) for group in case["args"]])
    function = getattr(epi, case["fun"], None) or getattr(sizing, case["fun"])
    return function(*case["args"], **(case["options"] or {}))


def follow(value, path):
    for part in path.split("."):
        if isinstance(value, tuple | dict):
            value = value[int(part) if part.isdigit() else part]
        else:
            value = getattr(value, part)
    return [value.estimate, value.lower, value.upper] if isinstance(value, epi.Estimate) else value


def about(expected, tolerance):
    if isinstance(expected, list):
        return [about(each, tolerance) for each in expected]
    return SPECIAL[expected] if expected in SPECIAL else pytest.approx(expected, rel=tolerance)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["fun"])
def test_agrees_with_r(case):
    result = call(case)
    for path, expected in case["expect"].items():
        assert follow(result, path) == about(expected, case["tolerance"]), path
