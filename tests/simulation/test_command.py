"""surveyplan simulate"""

import pytest

from surveyplan.plan.files import plan_toml
from tests.builders import plan_for
from tests.simulation.support import ANIMALS, FREEDOM, TEN


@pytest.fixture
def saved(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def save(name, **sections):
        (tmp_path / name).write_text(plan_toml(plan_for(tmp_path, **sections)), encoding="utf-8")
        return name

    return save


def test_one_plan_shows_its_scenarios(cli, saved):
    result = cli("simulate", saved("a.toml", objective=ANIMALS, animals=TEN), "--surveys", 200)
    assert "within ±5% in 95% of surveys" in result.stdout
    assert all(name in result.stdout for name in ("As assumed", "Worse prevalence", "Higher ICC"))
    assert "Simulating" in result.stderr


def test_plans_stand_side_by_side(cli, saved):
    costs = {"visit": 50, "animal": 4}
    plans = [
        saved(
            "small.toml", objective=ANIMALS, animals={"rule": "fixed", "n": 1}, herds={"n": 30}, costs=costs
        ),
        saved("free.toml", objective=FREEDOM),
    ]
    small, free = cli("simulate", *plans, "--surveys", 500, "--seed", "x", "--json").json["plans"]
    assert [small[key] for key in ("plan", "herds", "animals", "cost", "seed")] == [
        "small.toml",
        30,
        30,
        1620,
        "x",
    ]
    assert small["kept"] < 0.6 and "held in only" in small["warnings"][-1]
    assert (free["cost"], free["precision"], free["warnings"]) == (None, None, [])
    header, first, second = cli("simulate", *plans, "--surveys", 100).stdout.splitlines()[:3]
    assert header.split()[:4] == ["Plan", "Herds", "Animals", "Cost"]
    assert "1,620 EUR" in first and "infection found" in second


def test_bad_requests_are_explained(cli, saved):
    good, aimless = saved("good.toml", objective=FREEDOM), saved("aimless.toml", herds={"n": 5})
    assert "Give 100 to" in cli("simulate", good, "--surveys", 0, code=2).stderr
    assert "seed is empty" in cli("simulate", good, "--seed", " ", code=2).stderr
    assert "In aimless.toml:\nobjective" in cli("simulate", good, aimless, code=2).stderr
    assert "missing.toml" in cli("simulate", "missing.toml", code=2).stderr
