"""Every public function under autocast, compile, vmap and grad, and on a device without float64.

The right values are those of the plain call, which other tests hold against outside oracles.
"""

import subprocess
import sys
from functools import partial

import numpy as np
import pytest
import torch
from pytest import approx
from torch.testing import assert_close
from torch.utils._pytree import tree_map
from torch.utils.checkpoint import checkpoint

import baselines
from baselines import entropic, exact, gsw, gsw_sum, kernel_mmd, sw, tsw
from hcp_core import (
    hcp,
    hcp_plan,
    hilbert_order,
    iprhcp,
    iprhcp_pairwise,
    pairwise,
    prepare,
    prhcp,
    prhcp_subspace,
)

LOSSES = {
    "hcp": hcp,
    "hcp_grid": partial(hcp, curve="grid", k=4, p=1.5, box=(-99, 99), engine="vectorised"),
    "hcp_refined": partial(hcp, refine=2, seed=0),
    "iprhcp": partial(iprhcp, n_projections=4, seed=0),
    "prhcp": partial(prhcp, max_iter=2, engine="vectorised"),
    "pairwise": lambda x, y: pairwise([x, 2 * x], [y]).sum(),
    "sw": partial(baselines.sliced, n_projections=4, seed=0),
    "gsw": partial(baselines.generalized_sliced, n_projections=4, seed=0),
    "max_sw": partial(baselines.max_sliced, tol=0.1, seed=0),
    "max_gsw": partial(baselines.max_generalized_sliced, degree=3, tol=0.1, seed=0),
    "gsw_sum": partial(gsw_sum.generalized_sliced_sum, degree=3, n_projections=4, seed=0),
    "max_gsw_sum": partial(gsw_sum.max_generalized_sliced_sum, degree=3, tol=0.1, seed=0),
    "mmd": baselines.mmd,
}
WITHOUT_GRADIENT = {
    "w": baselines.wasserstein,
    "sinkhorn": partial(baselines.sinkhorn, reg=100),
    "tsw": partial(baselines.tree_sliced, seed=0),
    "prw": partial(baselines.projection_robust, tol=0.1, seed=0),
    "bsp": partial(baselines.bsp, seed=0),
}
VALUES = LOSSES | WITHOUT_GRADIENT | {"order": lambda x, y: hilbert_order(x + y)}
MATRICES = [
    partial(iprhcp_pairwise, n_projections=4, seed=0),
    partial(sw.pairwise, n_projections=4, seed=0),
    partial(gsw.pairwise, n_projections=4, seed=0),
    partial(tsw.pairwise, seed=0),
    partial(entropic.pairwise, reg=100),
    partial(gsw_sum.pairwise, n_projections=4, seed=0),
    exact.pairwise,
    kernel_mmd.pairwise,
]
RECORDS = {
    "plan": lambda x, y: ((hcp_plan(x, y).barycentric_map(y) - x) ** 2).mean(),
    "subspace": lambda x, y: prhcp_subspace(x, y).distance,
    "prepared": lambda x, y: hcp(prepare(x), y),
}
compiled = partial(torch.compile, backend="aot_eager", fullgraph=True)


@pytest.fixture
def pair():
    x = 10 * torch.randn(16, 3, generator=torch.Generator().manual_seed(0))
    return x, x + 0.01


@pytest.fixture
def batch(pair):
    return torch.stack([pair[0], pair[0] + 0.02]), pair[1]


@pytest.fixture(autouse=True)
def fresh_compiler():
    torch.compiler.reset()


def with_gradient(function, x, *others):
    x = x.detach().requires_grad_()
    value = function(x, *others)
    return value, torch.autograd.grad(value.sum(), x)[0] if value.requires_grad else None


@pytest.mark.parametrize("dtype", [torch.float16, torch.bfloat16])
@pytest.mark.parametrize("name", VALUES | RECORDS)
def test_autocast_changes_no_value_and_no_gradient(name, dtype, pair):
    function = (VALUES | RECORDS)[name]
    expected = with_gradient(function, *pair)
    with torch.autocast("cpu", dtype):
        assert_close(with_gradient(function, *pair), expected, rtol=0, atol=0)
        assert torch.is_autocast_enabled("cpu")


def test_a_shift_under_autocast_has_its_closed_form(pair):
    with torch.autocast("cpu", torch.float16):
        assert iprhcp(*pair, q=3, seed=0).item() == approx(0.01 * 3**0.5, rel=1e-3)


@pytest.mark.parametrize("name", VALUES)
def test_one_compiled_graph_gives_the_eager_value_and_gradient(name, pair):
    function = VALUES[name]
    actual = with_gradient(compiled(lambda x, y: 2 * function(x, y)), *pair)
    assert_close(actual, with_gradient(lambda x, y: 2 * function(x, y), *pair))


def test_compiled_with_weights_batches_arrays_and_a_prepared_target(batch):
    x, y = batch
    a, target, array = torch.arange(1.0, 17), prepare(y.double(), np.arange(16)), y.numpy()

    def loss(a, x):
        return hcp(x, target, a) + hcp([x[0], x[1]], array, a, root=False)

    assert_close(with_gradient(compiled(loss), a, x), with_gradient(loss, a, x))


def test_compiled_once_for_many_sizes_and_seeds(pair):
    x, y = pair
    loss = compiled(lambda x, seed: iprhcp(x, y, n_projections=2, seed=seed))
    for step in range(12):  # More than Torch would compile anew.
        assert_close(loss(x[step:], step), iprhcp(x[step:], y, n_projections=2, seed=step))


@pytest.mark.parametrize("transform", [compiled, lambda f: lambda x: torch.vmap(f)(x[None])[0]])
def test_without_a_seed_the_gradient_is_of_the_same_random_draw(transform):
    loss = transform(lambda x: baselines.sliced(x, torch.zeros(1, 3), n_projections=1))
    x = torch.tensor([[1.0, 2.0, 3.0]])
    (first, slope), (second, _) = with_gradient(loss, x), with_gradient(loss, x)
    assert first != second
    assert (slope * x).sum().item() == approx(first.item(), abs=1e-5)  # It is |θ·x|.


RANDOM = {
    **{name: VALUES[name] for name in VALUES if "seed" in getattr(VALUES[name], "keywords", {})},
    "plan": lambda x, y, seed: hcp_plan(x, y, refine=1, seed=seed).cols,
    "draw": lambda x, y, seed: hcp_plan(x, y).draw(9, seed)[0],
    "iprhcp_pairwise": lambda x, y, seed: iprhcp_pairwise([x], [y], seed=seed),
    "sw_pairwise": lambda x, y, seed: sw.pairwise([x], [y], seed=seed),
}


@pytest.mark.parametrize("name", sorted(set(RANDOM) - {"bsp"}))  # POT's BSP ignores its seed.
def test_without_a_seed_tensors_draw_from_torch(name):
    function = partial(RANDOM[name], seed=None)
    x, y = torch.randn(2, 300, 3, generator=torch.Generator().manual_seed(0))
    fresh = torch.manual_seed(0).get_state()
    first, moved_on = function(x, y), torch.get_rng_state()
    torch.manual_seed(0)
    assert_close(function(x, y), first, rtol=0, atol=0)
    assert not torch.equal(fresh, moved_on)


def test_calls_that_draw_nothing_from_torch_leave_its_generator_alone(pair):
    before = torch.get_rng_state()
    hcp(*pair), hcp_plan(*pair), compiled(hcp)(*pair), iprhcp(*pair, seed=0)
    iprhcp(pair[0].numpy(), pair[1].numpy())
    assert torch.equal(torch.get_rng_state(), before)


def one_slice(x):
    """|θ·x| for a random θ, which is its own gradient times x."""
    return baselines.sliced(x, torch.zeros(1, 3), n_projections=1)


@pytest.mark.parametrize(
    "transform",
    [
        lambda f: partial(checkpoint, f, use_reentrant=False),
        lambda f: partial(checkpoint, f, use_reentrant=True),
        lambda f: compiled(lambda x: checkpoint(f, x, use_reentrant=False)),
        lambda f: lambda x: compiled(torch.vmap(f))(x[None])[0],
    ],
)
def test_a_checkpoint_or_a_graph_repeats_the_eager_draw(transform):
    x = torch.tensor([[1.0, 2.0, 3.0]], requires_grad=True)
    torch.manual_seed(0)
    expected = one_slice(x)
    torch.manual_seed(0)
    value = transform(one_slice)(x)
    value.backward()
    assert_close(value, expected)
    assert_close((x.grad * x).sum(), value)


def test_two_equal_calls_in_one_graph_are_two_draws():
    def twice(x):
        return torch.stack([one_slice(x), one_slice(x)])

    x = torch.tensor([[1.0, 2.0, 3.0]])
    torch.manual_seed(0)
    expected = with_gradient(twice, x)
    torch.manual_seed(0)
    assert_close(with_gradient(compiled(twice), x), expected)
    assert expected[0][0] != expected[0][1]


def test_transforms_of_func_draw_from_torch():
    x = torch.tensor([[1.0, 2.0, 3.0]])
    torch.manual_seed(0)
    slope = with_gradient(one_slice, x)[1]
    for transform in (torch.func.grad, torch.func.jacfwd):
        torch.manual_seed(0)
        assert_close(transform(one_slice)(x), slope)


def test_a_torch_that_refuses_the_operators_only_breaks_the_graph(monkeypatch):
    def refuse(*_, **__):
        raise ValueError("Parameter tensors has unsupported type list[torch.Tensor]")

    x, y = torch.zeros(1, 2), torch.tensor([[3.0, 4.0]])
    compiled(hcp)(x, y)  # Torch loads operators of its own.
    torch.compiler.reset()
    monkeypatch.setattr(torch.library, "custom_op", refuse)
    for name in ("compile", "tracing"):
        monkeypatch.delitem(sys.modules, f"hcp_core._torch.{name}")
        monkeypatch.delattr(sys.modules["hcp_core._torch"], name)
    assert hcp(x.numpy(), y.numpy()) == hcp(x, y) == 5
    with pytest.warns(RuntimeWarning, match="outside the compiled graph.*unsupported type"):
        assert compiled(lambda x: 2 * hcp(x, y), fullgraph=False)(x) == 10


def test_a_compiled_call_checks_its_input(pair):
    with pytest.raises(ValueError, match="x holds NaN"):
        compiled(hcp)(pair[0] * torch.nan, pair[1])


@pytest.mark.parametrize("name", RECORDS)
def test_what_cannot_join_a_graph_runs_beside_it_or_says_what_to_do(name, pair):
    function = RECORDS[name]
    with pytest.raises(torch._dynamo.exc.Unsupported, match="outside the compiled function"):
        compiled(function)(*pair)
    actual = with_gradient(compiled(function, fullgraph=False), *pair)
    assert_close(actual, with_gradient(function, *pair))
    with pytest.raises(ValueError, match="call it in a loop"):
        torch.vmap(function)(pair[0][None], pair[1][None])


def test_arrays_and_generators_in_a_compiled_function(pair):
    def loss(x, y, rng):
        return iprhcp(x, y, seed=rng) + hcp(x.numpy(), y.numpy())

    actual = compiled(loss, fullgraph=False)(*pair, np.random.default_rng(0))
    assert_close(actual, loss(*pair, np.random.default_rng(0)))


def test_the_first_call_may_be_a_compiled_one_and_the_import_is_light():
    program = """
import sys, hcp_core
assert not {"torch", "pandas"} & set(sys.modules)
import torch
loss = torch.compile(hcp_core.hcp, backend="aot_eager", fullgraph=True)
print(loss(torch.zeros(1, 2), torch.tensor([[3.0, 4.0]])).item())
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "5.0\n"


@pytest.mark.parametrize("name", VALUES)
def test_vmap_is_the_loop(name, batch):
    function = VALUES[name]

    def looped(xs, y):
        return torch.stack([function(x, y) for x in xs])

    mapped = torch.vmap(function, (0, None))
    if name in LOSSES:
        assert_close(with_gradient(mapped, *batch), with_gradient(looped, *batch))
    else:
        assert_close(with_gradient(mapped, *batch), (looped(*batch), None))


@pytest.mark.parametrize("name", LOSSES | RECORDS)
def test_func_grad_and_jvp_are_autograd(name, pair):
    function, (x, y) = (LOSSES | RECORDS)[name], pair
    slope = with_gradient(function, x, y)[1]
    assert_close(torch.func.grad(function)(x, y), slope)
    change = torch.func.jvp(lambda x: function(x, y), (x,), (slope,))[1]
    assert change.item() == approx((slope**2).sum().item(), rel=1e-2)


def test_transforms_nest(batch):
    xs, y = batch
    loss, grad = partial(hcp, y=y, root=False), torch.func.grad
    slopes = 2 * (xs - y) / len(y)  # A shift keeps the order.
    assert_close(torch.vmap(grad(loss))(xs), slopes)
    assert_close(grad(lambda xs: torch.vmap(loss)(xs).sum())(xs), slopes)
    assert_close(torch.func.jvp(torch.vmap(loss), (xs,), (slopes,))[1], (slopes**2).sum((1, 2)))
    assert_close(torch.vmap(torch.vmap(loss))(xs[None])[0], loss(xs))
    assert_close(with_gradient(compiled(torch.vmap(loss)), xs), (loss(xs), slopes))
    for transform in (grad(loss), lambda x: torch.vmap(grad(loss))(x[None])[0]):
        assert_close(compiled(transform, fullgraph=False)(xs[0]), slopes[0])
    curvature = torch.vmap(torch.func.hessian(partial(hcp, y=y[:1], root=False)))(xs[:, :1])
    assert_close(curvature.reshape(2, 3, 3), 2 * torch.eye(3).expand(2, 3, 3))


def test_an_outer_derivative_reaches_through_an_inner_one():
    def inner(a):
        loss = partial(hcp, torch.tensor([0.0, 1.0]), torch.tensor([3.0]), root=False)
        return torch.func.grad(lambda scale: scale * loss(a))(torch.tensor(1.0))

    assert torch.func.grad(inner)(torch.ones(2)).tolist() == approx([1.25, -1.25])


def test_a_trace_and_a_result_beyond_half_precision_are_refused(pair):
    is_deprecated = pytest.warns((DeprecationWarning, FutureWarning))  # By Torch's version.
    with is_deprecated, pytest.raises(ValueError, match=r"use torch\.compile"):
        torch.jit.trace(lambda x, y: hcp(x, y), pair)
    with pytest.raises(ValueError, match=r"too large for torch\.float16"):
        hcp(pair[0].half(), pair[1].half() + 1000, root=False)


def test_equal_weights_keep_their_forward_derivative():
    x, y, a = torch.tensor([0.0, 1.0]), torch.tensor([3.0]), torch.ones(2)
    # The cost is (9 a₀ + 4 a₁) / (a₀ + a₁).
    assert torch.func.jacfwd(partial(hcp, x, y, root=False))(a).tolist() == approx([1.25, -1.25])


def test_func_grad_with_threads():
    x = torch.randn(20_000, 2, dtype=torch.float64, generator=torch.Generator().manual_seed(0))
    assert_close(torch.func.grad(hcp)(x, x + 1, root=False, n_jobs=2), -2 * x**0 / len(x))


@pytest.mark.parametrize("name", WITHOUT_GRADIENT)
def test_func_grad_does_not_answer_zero_where_there_is_no_gradient(name, pair):
    function, (x, y) = WITHOUT_GRADIENT[name], pair
    with pytest.raises(ValueError, match="has no gradient; detach"):
        torch.func.grad(function)(x, y)
    slope = torch.func.grad(lambda x: x.sum() * function(x.detach(), y))(x)
    assert_close(slope, function(x, y).expand_as(x))


@pytest.mark.parametrize("matrix", MATRICES)
def test_matrices_of_arrays_under_every_mode(matrix, batch):
    xs = batch[0]
    expected = matrix(xs.numpy())
    with torch.autocast("cpu", torch.bfloat16):
        assert (matrix(xs) == expected).all()
    assert (compiled(lambda xs: matrix(xs))(xs) == expected).all()
    with pytest.raises(ValueError, match="call it in a loop"):
        torch.vmap(matrix)(xs[None])
    with pytest.raises(ValueError, match="has no gradient"):
        torch.func.grad(lambda xs: matrix(xs).sum() * xs.sum())(xs)


@pytest.mark.parametrize("name", sorted(set(LOSSES) - {"pairwise"}))
def test_a_list_of_tensors_is_their_stack(name, batch):
    function, (xs, y) = LOSSES[name], batch
    expected = with_gradient(function, xs, y)
    assert_close(with_gradient(lambda xs: function(list(xs), y), xs), expected)
    assert_close(with_gradient(lambda xs: function([list(x) for x in xs], y), xs), expected)


def test_lists_of_weights_and_of_unequal_tensors(batch):
    (xs, y), a = batch, torch.arange(1.0, 33).reshape(2, 16)
    actual = with_gradient(lambda a: hcp(xs, y, list(a)), a)
    assert_close(actual, with_gradient(lambda a: hcp(xs, y, a), a))
    assert_close(torch.vmap(lambda x: hcp(list(x), list(y)))(xs), hcp(xs, y))
    assert type(hcp(list(xs[0]), list(y))) is float
    assert_close(hcp(list(xs.bfloat16()), y), hcp(xs.bfloat16(), y))
    with pytest.raises(ValueError, match=r"x\[1\] has shape \(15, 3\)"):
        hcp([xs[0].requires_grad_(), xs[1, 1:]], y)


class AppleTensor(torch.Tensor):
    """Stands in for a tensor on an Apple GPU: it refuses float64."""

    device = torch.device("mps")

    @classmethod
    def __torch_function__(cls, function, types, args=(), kwargs=None):
        def plain(value):
            return value.as_subclass(torch.Tensor) if isinstance(value, cls) else value

        with torch._C.DisableTorchFunctionSubclass():
            result = function(*tree_map(plain, args), **tree_map(plain, kwargs or {}))
        return result if function is torch.Tensor.cpu else tree_map(on_apple, result)


def on_apple(value):
    if not isinstance(value, torch.Tensor):
        return value
    if value.dtype == torch.float64:
        raise TypeError("Cannot convert a MPS Tensor to float64")
    return value.as_subclass(AppleTensor)


class AppleDevice(torch.overrides.TorchFunctionMode):
    def __torch_function__(self, function, types, args=(), kwargs=None):
        if function is torch.Tensor.to and args[1:] == (AppleTensor.device,):
            return on_apple(args[0])
        return function(*args, **kwargs or {})


@pytest.mark.parametrize("name", VALUES | RECORDS)
def test_a_device_without_float64(name, pair):
    function = (VALUES | RECORDS)[name]

    def through_the_device(x, y):
        with AppleDevice():
            value = function(on_apple(x), on_apple(y))
        assert value.device.type == "mps"
        return value.cpu()

    assert_close(with_gradient(through_the_device, *pair), with_gradient(function, *pair))


def test_integers_and_prepared_samples_on_a_device_without_float64():
    with AppleDevice():
        target = prepare(on_apple(torch.tensor([[3, 4]])), on_apple(torch.tensor([2])))
        value = hcp([[0, 0]], target)
    assert (value.device.type, value.dtype, value.item()) == ("mps", torch.float32, 5)
