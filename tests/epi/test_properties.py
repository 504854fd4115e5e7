"""Seeded checks by simulation, enumeration and symmetry."""

import itertools

import numpy as np
import pytest
from pytest import approx

from surveyplan import epi, sizing


@pytest.fixture
def rng():
    return np.random.default_rng(11)


def test_swapping_the_exposure_inverts_each_adjusted_ratio(rng):
    for analyse in (epi.stratified_case_control, epi.stratified_cohort, epi.stratified_rate_cohort):
        for tables in rng.integers(1, 10 ** rng.integers(1, 9, (30, 3, 4))).tolist():
            one = analyse({str(n): table for n, table in enumerate(tables)})
            other = analyse({str(n): (b, a, d, c) for n, (a, b, c, d) in enumerate(tables)})
            assert one.ratio.lower * other.ratio.upper == approx(1)
            assert one.homogeneity.statistic == approx(other.homogeneity.statistic, rel=1e-5, abs=1e-6)


def test_pairs_as_strata_give_the_matched_result():
    pairs = [(1, 0, 1, 0)] * 4 + [(1, 0, 0, 1)] * 15 + [(0, 1, 1, 0)] * 6 + [(0, 1, 0, 1)] * 9
    strata = epi.stratified_case_control({str(n): pair for n, pair in enumerate(pairs)})
    matched = epi.matched_case_control(4, 15, 6, 9)
    assert (strata.ratio.lower, strata.ratio.upper) == approx(
        (matched.odds_ratio.lower, matched.odds_ratio.upper)
    )
    assert strata.chi_square.p_value == approx(matched.chi_square.p_value)


def test_two_tests_by_enumeration():
    first, second = epi.performance(0.9, 0.8, 0.3), epi.performance(0.7, 0.95)
    for combine, rule in ((epi.in_series, all), (epi.in_parallel, any)):
        ill, healthy = (
            sum(
                (p if one else 1 - p) * (q if other else 1 - q)
                for one, other in itertools.product((True, False), repeat=2)
                if rule((one, other))
            )
            for p, q in ((0.9, 0.7), (0.2, 0.05))
        )
        both = combine(first, second)
        assert (both.sensitivity, both.specificity) == approx((ill, 1 - healthy))
        assert both.positive_predictive_value == approx(0.3 * ill / (0.3 * ill + 0.7 * healthy))


def test_direct_limits_hold_their_confidence(rng):
    sizes, shares, weights = [30, 200, 60], np.array([0.3, 0.1, 0.2]), {"x": 0.5, "y": 0.2, "z": 0.3}
    held = []
    for cases in rng.binomial(sizes, shares, (600, 3)).tolist():
        strata = dict(zip(weights, zip(cases, sizes, strict=True), strict=True))
        held.append(not epi.standardise({"": strata}, standard=weights).groups[0].direct.excludes(0.23))
    assert 0.93 < np.mean(held) < 0.99


def test_open_population_limits_hold_their_confidence(rng):
    held = []
    for _ in range(600):
        first = int(rng.binomial(80 + 10 - 20, 0.15))
        second = int(rng.binomial(60 - first + 10 - 5, 0.15))
        found = epi.incidence(80, [first, second], added=[20, 20], lost=[40, 10])
        held.append(not found.cumulative_incidence.excludes(1 - 0.85**2))
    assert 0.93 < np.mean(held) < 0.99


def test_reed_frost_chance_is_that_of_the_random_chain(rng):
    susceptible, infectious = np.full(20_000, 1999), np.ones(20_000, dtype=int)
    while infectious.any():
        infectious = rng.binomial(susceptible, 1 - 0.999**infectious)
        susceptible -= infectious
    model, large = epi.reed_frost(2000, 0.001), susceptible < 1500
    assert model.epidemic_chance == approx(large.mean(), abs=0.01)
    assert model.infected == approx(2000 - susceptible[large].mean(), rel=0.005)


def test_continuity_correction_gives_fishers_test_its_power():
    from scipy.stats import binom, hypergeom

    def power(n):
        first, second = np.meshgrid(np.arange(n + 1), np.arange(n + 1))
        rejects = hypergeom.sf(first - 1, 2 * n, first + second, n) <= 0.025
        return (binom.pmf(first, n, 0.6) * binom.pmf(second, n, 0.2))[rejects].sum()

    plain, corrected = (
        sizing.two_proportions_size(0.6, 0.2, continuity=flag).n_first for flag in (False, True)
    )
    assert power(plain) < 0.8 <= power(corrected) < 0.85


def test_max_diseased_is_the_inverse_of_the_detection_size(rng):
    for population in rng.integers(50, 3000, 20).tolist():
        size = sizing.detection_size(0.1, population=population, sensitivity=0.9)
        enough, short = (sizing.max_diseased(n, population, sensitivity=0.9) for n in (size.n, size.n - 1))
        assert enough.max_diseased < size.infected <= short.max_diseased
