"""A caller's own matrix of costs, against POT and a linear programme."""

import numpy as np
import ot
import pandas as pd
import pytest
import torch
from pytest import approx
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from hcp_core import transport, transport_cost
from tests.hcp_core.oracles import check_certificate, linear_programme

INF = np.inf


@pytest.mark.parametrize("kind", ["balanced", "partial", "penalised"])
def test_random_problems_agree_with_a_linear_programme(kind, rng):
    refused = 0
    for _ in range(120):
        n, m = rng.integers(1, 12, 2)
        costs = rng.normal(size=(n, m)).round(rng.choice([0, 9])) + rng.choice([0, 100])
        costs[rng.random((n, m)) < rng.choice([0, 0.2, 0.6])] = INF
        a, b = (rng.choice([np.ones(k), rng.random(k), rng.integers(3, size=k)]) for k in (n, m))
        a[0], b[0], mass, penalties = a[0] or 1, b[0] or 1, 0.7 if kind == "partial" else 1.0, None
        if kind == "penalised":
            penalties = tuple(rng.choice([-1, 0, 0.7, 3, 80, INF], k) for k in (n, m))
        least = linear_programme(costs, a, b, penalties, mass)
        if least is None:
            refused += 1
            with pytest.raises(ValueError, match=r"(row|column) \d|must be matched"):
                transport(costs, a, b, mass=mass, unmatched=penalties)
            continue
        best = transport(costs, a, b, mass=mass, unmatched=penalties)
        assert best.converged and best.upper == approx(least, abs=1e-9)
        check_certificate(best, costs, a, b, 1, penalties, mass)
    assert 0 < refused < 80


@pytest.mark.parametrize("scale", [1e-300, 1.0, 1e300])
@pytest.mark.parametrize("shape", [(150, 150), (90, 200)])
def test_any_magnitude_agrees_with_pot(scale, shape, rng):
    costs = rng.random(shape)
    best = transport(costs * scale)
    assert best.converged and best.upper / scale == approx(ot.emd2([], [], costs), rel=1e-9)


@pytest.mark.parametrize("options", [{}, {"mass": 0.6}, {"unmatched": 0.5}])
def test_an_optimum_of_zero_converges(options, rng):
    for n in (6, 40, 100):
        costs = rng.integers(1, 10, (n, n)) / 10
        costs[rng.random((n, n)) < 0.3] = costs[np.arange(n), rng.permutation(n)] = 0
        best = transport(costs, **options)
        assert best.converged and best.lower == best.upper == 0


def test_an_optimum_of_zero_converges_beside_negative_costs():
    best = transport([[0, -0.1], [0.3, 0]])
    assert best.converged and best.lower == best.upper == 0


def test_the_only_allowed_plan_is_found_however_long_its_detour():
    costs = np.full((60, 60), INF)
    costs[np.arange(60), np.arange(60)], costs[np.arange(59), np.arange(1, 60)] = 1, 0
    assert transport_cost(costs) == approx(1)


@pytest.mark.parametrize(
    ("costs", "options", "message"),
    [
        ([[1, 2], [INF, INF]], {}, "every pair in row 1 is forbidden"),
        ([[1, INF, 1], [2, INF, 1]], {}, "every pair in column 1 is forbidden"),
        ([[1, INF, INF], [1, INF, INF], [1, 1, 1]], {}, "open to row [01] cannot take"),
        ([[[1]], [[INF]]], {}, "entry 1 of the batch"),
        ([[1, np.nan]], {}, r"NaN at index \[0, 1\]"),
        ([[1, -INF]], {}, "-inf at index"),
        ([1, 2], {}, "costs must have shape"),
        ([[1, 2]], {"b": [1]}, "b has the wrong length"),
        ([[1, 2]], {"unmatched": 1, "mass": 0.5}, "exclude each other"),
        ([[1, 2]], {"unmatched": INF}, "2 in the columns must be matched"),
    ],
)
def test_bad_input_is_named(costs, options, message):
    with pytest.raises(ValueError, match=message):
        transport_cost(costs, **options)


def test_the_gradient_in_the_costs_is_the_plan_in_a_batch_too(rng):
    costs = torch.tensor(rng.normal(size=(3, 5, 4)), dtype=torch.float32, requires_grad=True)
    totals = transport_cost(costs)
    totals.sum().backward()
    assert totals.dtype == torch.float32 and totals.shape == (3,)
    for entry, total, gradient in zip(
        costs.detach().double().numpy(), totals, costs.grad, strict=True
    ):
        assert gradient.numpy() == approx(ot.emd([], [], entry - entry.min()), abs=1e-6)
        assert total.item() == approx(transport_cost(entry), abs=1e-6)


@pytest.mark.parametrize("kind", ["balanced", "partial", "penalised"])
def test_gradients_in_the_weights_and_penalties(kind, rng):
    given = [
        torch.tensor(0.2 + rng.random(shape), requires_grad=True) for shape in ((5, 4), 5, 4, 5)
    ]

    def total(costs, a, b, penalties):
        options = {"partial": {"mass": 0.7}, "penalised": {"unmatched": (penalties / 4, 0.3)}}
        return transport_cost(costs, a, b, **options.get(kind, {}))

    assert torch.autograd.gradcheck(total, given)


def test_labels_empty_sides_and_no_time(rng):
    costs = pd.DataFrame([[0, 1], [1, 0]], ["p", "q"], ["r", "s"])
    assert transport_cost(costs, pd.Series({"q": 3, "p": 1}), pd.Series({"r": 1, "s": 3})) == 0
    empty = transport(np.empty((0, 2)), unmatched=(9, [1, 2]))
    assert empty.upper == 3 and empty.plan.shape == (0, 2) and len(empty.potentials[0]) == 0
    costs = rng.random((200, 150))
    early = transport(costs, max_seconds=0)
    assert early.lower < transport_cost(costs) < early.upper and not early.converged
    with pytest.warns(RuntimeWarning, match="max_seconds ran out"):
        transport_cost(costs, max_seconds=0)


@pytest.mark.parametrize("shape", [(1, 9), (20, 25), (60, 60), (200, 200), (40, 400), (250, 200)])
def test_rectangular_assignments_and_limits_agree_with_scipy(shape, rng):
    x, y = (rng.normal(size=(n, 2)) for n in shape)
    ones, into = list(map(np.ones, shape)), (INF, -0.5) if shape[0] <= shape[1] else (-0.5, INF)
    for costs in (cdist(x, y + 3) ** 2, cdist(x.round(), y.round(), "cityblock") - 1, 0 * x @ y.T):
        limit, surplus = np.median(costs), abs(shape[0] - shape[1])
        for penalties, limited, rest in (
            (into, costs, -0.5 * surplus),
            ((limit / 2, limit / 2), np.minimum(costs, limit), limit / 2 * surplus),
        ):
            best = transport(costs, unmatched=penalties)
            least = limited[linear_sum_assignment(limited)].sum() + rest
            assert best.converged and best.upper == approx(least)
            check_certificate(best, costs, *ones, 1, penalties)
            early = transport(costs, unmatched=penalties, max_seconds=0)
            assert early.lower <= least + 1e-9 and least - 1e-9 <= early.upper < INF


def test_a_plan_that_splits_a_row_gives_it_no_partner():
    plan = transport([[1.0, 2.0]]).plan
    with pytest.raises(ValueError, match="use partners"):
        plan.to_permutation()
    with pytest.raises(ValueError, match="splits row 0"):
        plan.partners()
