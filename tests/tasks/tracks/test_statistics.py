"""The tracks' comparisons, measures and tuning, against SciPy and by simulation."""

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, sparse, stats

from hcp_core import hcp, hcp_plan
from tasks._tracks.comparisons import compare, mean_of
from tasks._tracks.outcomes import Measure, time_measure
from tasks._tracks.plans import as_plan, random_cost, root_cost
from tasks._tracks.tuning import tune
from tasks.datasets._registry.samples import Sample
from tasks.experiments.agreement.protocol import (
    CORRELATION,
    jackknife,
    rank_correlation,
    scaled_errors,
)
from tasks.experiments.power.protocol import POWER, threshold, threshold_effects
from tasks.harness.errors import UserError

SCORE = Measure("score", "score", True, "pairs")
ERROR = Measure("error", "error", False, "pairs", offset=1e-12)


def outcomes(values, unit=None, trial=0, **fields):
    columns = {"trial": trial, "unit": np.arange(len(values)) if unit is None else unit}
    columns |= {"value": values, **fields}
    return np.rec.fromarrays(np.broadcast_arrays(*columns.values()), names=list(columns))


@pytest.mark.parametrize("rivals", [1, 7])
def test_the_interval_is_students_with_bonferronis_correction(rng, rivals):
    ours, theirs = np.exp(rng.normal(size=(2, 30)))
    level = 1 - 0.05 / rivals
    result = compare(outcomes(ours), outcomes(theirs), SCORE, rivals)
    expected = stats.ttest_rel(ours, theirs).confidence_interval(level)
    assert (result.low, result.high) == approx(expected, abs=1e-4)
    result = compare(outcomes(ours), outcomes(theirs), ERROR, rivals)
    ratios = np.exp(stats.ttest_rel(np.log(ours), np.log(theirs)).confidence_interval(level))
    assert (result.low, result.high) == approx(stats.gmean(theirs) * (ratios - 1), abs=1e-4)


def test_pairing_finds_a_small_steady_lead_on_the_shared_part(rng):
    values = 1 + 10 * rng.random(50)
    result = compare(outcomes(values + 0.1), outcomes(values[:20]), SCORE, 3)
    assert (result.outcome, result.units, result.theirs) == ("win", 20, approx(values[:20].mean()))
    assert compare(outcomes(values + 0.1), outcomes(values), ERROR, 3).outcome == "loss"
    assert compare(outcomes(values), outcomes(values, trial=1), SCORE, 1) is None


def test_a_query_that_is_asked_again_counts_once(rng):
    ours, theirs = rng.normal(size=(2, 8))
    once = compare(outcomes(ours), outcomes(theirs), SCORE, 1)
    places = {"unit": np.tile(np.arange(8), 4), "trial": np.repeat(np.arange(4), 8)}
    again = compare(*(outcomes(np.tile(side, 4), **places) for side in (ours, theirs)), SCORE, 1)
    assert (again.low, again.high, again.units) == approx((once.low, once.high, 8))


def test_few_outcomes_decide_nothing():
    assert compare(outcomes([9.0]), outcomes([1.0]), SCORE, 1).outcome == "tie"
    assert compare(outcomes([100.0] * 3), outcomes([0.0] * 3), POWER, 1).outcome == "tie"
    assert compare(outcomes([100.0] * 9), outcomes([0.0] * 9), POWER, 1).outcome == "win"


@pytest.mark.parametrize(("factor", "outcome"), [(1.5, "tie"), (1.7, "win"), (0.5, "loss")])
def test_a_lead_in_time_must_pass_the_machines_noise(factor, outcome):
    sides = [np.full(5, seconds) for seconds in (1e-3, factor * 1e-3)]
    ours, theirs = (outcomes(side, least=side / 1.25, most=side * 1.25) for side in sides)
    assert compare(ours, theirs, time_measure("time", "pairs"), 1).outcome == outcome


def test_equally_good_tests_seldom_beat_each_other(rng):
    """Without the threshold's own noise in the interval, about a third of these would."""

    def one_test(has_correction):
        null, different = rng.normal(size=(2, 199)) + np.array([[0], [1.6]])
        correction = has_correction * threshold_effects(null, different)
        return outcomes(100.0 * (different > threshold(null)), correction=correction)

    def false_leads(*kind):
        results = [compare(one_test(*kind), one_test(*kind), POWER, 1) for _ in range(300)]
        return np.mean([result.outcome != "tie" for result in results])

    assert false_leads(True) < 0.1 and false_leads(False) > 0.2


def test_the_threshold_has_the_level(rng):
    draws = rng.random((4000, 40))
    assert np.mean([row[0] > threshold(row[1:]) for row in draws]) == approx(0.05, abs=0.01)


def test_equally_good_orders_seldom_beat_each_other(rng):
    def noisy(w):
        values = w + rng.normal(size=len(w))
        side = outcomes([rank_correlation(values, w)] * len(w), correction=jackknife(values, w))
        assert mean_of(side, CORRELATION) == approx(stats.spearmanr(values, w).statistic)
        return side

    results = [compare(noisy(w), noisy(w), CORRELATION, 1) for w in rng.normal(size=(40, 20))]
    differences = [result.ours - result.theirs for result in results]
    half_width = np.mean([result.high - result.low for result in results]) / 2
    assert half_width == approx(2.09 * np.std(differences), rel=0.35)


def test_the_scaling_is_the_best_one(rng):
    w = 1 + rng.random(31)
    values = 7 * w * np.exp(rng.normal(size=31))
    best = optimize.minimize_scalar(lambda s: abs(s * values / w - 1).mean(), bounds=(0, 1))
    assert scaled_errors(values, w).mean() == approx(100 * best.fun, rel=1e-4)
    assert scaled_errors(7 * w, w).max() < 1e-12 and scaled_errors(0 * w, w).min() == 100


@pytest.mark.parametrize(
    ("values", "peak", "tried", "best"),
    [
        ([0.3, 0.1, 0.03], 0.009, [0.3, 0.1, 0.03, 0.009, 0.0027], 0.009),
        ([4, 16, 64], 16, [4, 16, 64], 16),
        ([4, 16, 64], 1, [1, 4, 16, 64], 1),
        ([1, 2], 1000, [1, 2, 4, 8], 8),
        ([5], 1, [5], 5),
    ],
)
def test_a_list_is_widened_where_its_best_value_is_at_the_edge(values, peak, tried, best):
    tuning = tune(values, lambda value: value, lambda value: -abs(np.log(value / peak)), 2)
    assert ([value for value, _ in tuning.tried], tuning.value) == (tried, best)


def test_tuning_stops_at_a_dear_a_tied_or_a_refused_value():
    assert tune([1, 2, 4], float, float, 2, seconds=float, most_seconds=0).value == 2
    assert tune([1, 2, 4], float, float, 0, seconds=lambda _: 9, most_seconds=0).value == 4
    assert len(tune([1, 2], float, lambda _: 0, 2).tried) == 2
    assert tune([1, 2], {1: 1, 2: 2}.__getitem__, float, 2).value == 2
    assert tune(["a", "bb"], len, float, 2).value == "bb"
    with pytest.raises(KeyError):
        tune([1, 3], {1: 1}.__getitem__, float, 2)


def test_every_form_of_a_plan_has_its_cost(rng):
    x, y = map(Sample, rng.normal(size=(2, 40, 3)))
    plan = hcp_plan(x.points, y.points)
    forms = plan, plan.to_permutation(), 40 * plan.to_dense(), sparse.csr_matrix(plan.to_dense())
    costs = [root_cost(as_plan(form, x, y), x, y) for form in forms]
    assert costs == approx([hcp(x.points, y.points)] * 4)
    weighted = Sample(x.points, rng.random(40))
    at_random = as_plan(np.outer(weighted.masses, y.masses), weighted, y)
    assert root_cost(at_random, weighted, y) == approx(random_cost(weighted, y))


def test_a_plan_that_just_misses_its_weights_cannot_beat_the_optimum():
    x, y = Sample(np.array([[0.0], [1]]), np.array([0.504, 0.496])), Sample(np.array([[0.0], [1]]))
    assert root_cost(as_plan(np.eye(2), x, y), x, y) == approx(0.004**0.5)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (np.zeros(4, int), "misses its samples' weights by 75"),
        (np.arange(1, 5), "row numbers"),
        (np.eye(3), "has the shape"),
        (-np.eye(4), "not negative"),
    ],
)
def test_a_plan_that_is_none_is_refused(rng, given, words):
    with pytest.raises(UserError, match=words):
        as_plan(given, *map(Sample, rng.normal(size=(2, 4, 2))))
