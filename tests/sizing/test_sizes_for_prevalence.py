import numpy as np
import pytest

from surveyplan import InputError
from surveyplan.sizing import cluster_design_effect, prevalence_size


@pytest.mark.parametrize(
    ("arguments", "options", "n"),
    [
        ((0.5, 0.1, 0.99), {}, 166),  # Boelaert and colleagues (1999)
        ((0.5, 0.1, 0.99), {"population": 3953}, 160),
        ((0.1, 0.05), {}, 139),  # Frankena and colleagues (1990)
        ((0.1, 0.05), {"population": 500}, 109),
        ((0.5, 0.05), {"population": 500}, 218),
        ((0.2, 0.05), {}, 246),
        ((0.2, 0.05), {"sensitivity": 0.9, "specificity": 0.95}, 365),
        ((0.2, 0.05), {"relative": True}, 6147),
        ((0.15, 0.03), {"sensitivity": 0.94, "specificity": 0.88}, 1168),  # Humphry's method
        ((0.2, 0.05), {"design_effect": cluster_design_effect(20, 0.02)}, 340),  # Bennett (1991)
        ((0.5, 0.05), {"design_effect": 2, "population": 500}, 303),  # correcting first would give 435
        ((0.5, 0.1, 0.99), {"population": 3953, "response": 0.9}, 177),  # 159.2 / 0.9, rounded once
    ],
)
def test_worked_examples(arguments, options, n):
    assert prevalence_size(*arguments, **options).n == n


def test_the_working_keeps_the_unrounded_sizes():
    size = prevalence_size(0.1, 0.05, population=500)
    assert (size.base, size.needed) == pytest.approx((138.30, 108.33), abs=0.01)
    assert [step.code for step in size.steps] == ["base", "finite", "round"]


@pytest.mark.parametrize(
    ("arguments", "options", "code"),
    [
        ((0.01, 0.02), {}, "few-positives"),
        ((0.5, 0.05), {"population": 100, "response": 0.5}, "population-too-small"),
        ((0.2, 0.05), {"population": 300, "sensitivity": 0.9, "specificity": 0.9}, "test-error-stays"),
    ],
)
def test_warnings(arguments, options, code):
    assert [note.code for note in prevalence_size(*arguments, **options).notes] == [code]


def test_a_pooled_size_gives_its_precision_in_simulation():
    pools = prevalence_size(0.05, 0.01, sensitivity=0.9, specificity=0.99, pool_size=10).n // 10
    rng = np.random.default_rng(3)
    infected = rng.binomial(pools, 1 - 0.95**10, 20_000)
    positive = rng.binomial(infected, 0.9) + rng.binomial(pools - infected, 0.01)
    estimate = 1 - (1 - (positive / pools - 0.01) / 0.89) ** 0.1
    assert np.mean(abs(estimate - 0.05) <= 0.01) == pytest.approx(0.95, abs=0.012)


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("expected", 0),
        ("precision", 5),
        ("confidence", float("nan")),
        ("population", 2.5),
        ("design_effect", 0),
    ],
)
def test_bad_input_names_its_argument(key, value):
    with pytest.raises(InputError) as caught:
        prevalence_size(**{"expected": 0.2, "precision": 0.05, key: value})
    assert caught.value.key == key
