"""Signals, forks and impossible requests: none may crash the interpreter or hang it."""

import ast
import importlib
import pkgutil
import re
import signal
import subprocess
import sys
import textwrap
import threading
import time
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
from numba.core import event
from numba.extending import is_jitted

import baselines
import hcp_core as h
from hcp_core._base import capacity
from hcp_core._base.deadline import Deadline
from hcp_core._base.threads import thread_map
from hcp_core._jit.decorators import kernel
from hcp_core._solvers.dense import solution

PLAIN_RESULTS = {None, int, float, bool, np.ndarray, np.int32, np.uint32}


def run(script, seconds=1500):
    """A script that hangs ends with the stack of each of its threads."""
    watchdog = f"import faulthandler; faulthandler.dump_traceback_later({seconds}, exit=True)\n"
    command = [sys.executable, "-c", watchdog + textwrap.dedent(script)]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-6000:]


def named_by_python(module):
    """Each value that the module names outside its kernels, and where."""
    for function in ast.walk(ast.parse(Path(module.__file__).read_text("utf-8"))):
        if not isinstance(function, ast.FunctionDef):
            continue
        decorators = {getattr(decorator, "id", "") for decorator in function.decorator_list}
        if decorators & {"kernel", "part", "inner", "helper", "routine", "summing"}:
            continue
        nodes = list(ast.walk(function))
        local = {node.arg for node in nodes if isinstance(node, ast.arg)}
        local |= {n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)}
        for node in nodes:
            if isinstance(node, ast.Name) and node.id not in local:
                yield vars(module).get(node.id), function.name
            elif isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name):
                owner = vars(module).get(node.value.id)
                yield getattr(owner, "__dict__", {}).get(node.attr), function.name


def test_no_kernel_that_python_calls_returns_a_tuple():
    called, wrong = set(), []
    for package in (h, baselines):
        for found in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            text = Path(find_spec(found.name).origin).read_text("utf-8")
            if re.search(r"(?m)^(import|from) (hcp_core._)?torch\b(?!.entry)", text):
                continue  # It has no kernels, and is slow to import.
            for value, caller in named_by_python(importlib.import_module(found.name)):
                if is_jitted(value):
                    called.add(value)
                    if value.py_func.__annotations__["return"] not in PLAIN_RESULTS:
                        wrong.append(f"{found.name}.{caller} calls {value.__name__}")
    assert not wrong and len(called) > 50


def test_a_signal_at_any_moment_is_that_exception_and_the_next_call_works(quick_start):
    run(  # In a subprocess, since a failure is a crash.
        """
        import inspect, signal, time, warnings
        import numpy as np
        import baselines, hcp_core as h

        class Signalled(BaseException):
            pass

        def handler(*_):
            raise Signalled

        signal.signal(signal.SIGALRM, handler)
        warnings.simplefilter("ignore")
        rng = np.random.default_rng(0)
        (x, y), a, many = rng.normal(size=(2, 1300, 2)), rng.random(1300), rng.random((6, 40, 2))
        u, v, index = x[:60], y[:60], h.WassersteinIndex(many)
        calls = [
            ("wasserstein", lambda: h.wasserstein(x[:200], y[:200])),
            ("wasserstein", lambda: h.wasserstein(x[:650], y[:650])),
            ("wasserstein", lambda: h.wasserstein(x, y, tol=0.05)),
            ("wasserstein", lambda: h.wasserstein(x[:, 0], y[:, 0], a)),
            ("wasserstein_bounds", lambda: h.wasserstein_bounds(x, y, a, tol=0.05).upper),
            ("wasserstein_bounds", lambda: h.wasserstein_bounds(u, v, unmatched=1).upper),
            ("wasserstein_pairwise", lambda: h.wasserstein_pairwise(many, n_jobs=2)),
            ("wasserstein_histograms", lambda: h.wasserstein_histograms(many[0], many[1])),
            ("transport", lambda: h.transport(u @ y[:200].T).upper),
            ("transport_cost", lambda: h.transport_cost(many)),
            ("barycenter", lambda: h.barycenter(many[:3], tol=0.1)),
            ("gromov_wasserstein", lambda: h.gromov_wasserstein(u, v, n_starts=1).cost),
            ("WassersteinIndex", lambda: index.query(many[:2], 2)[0]),
            ("hcp", lambda: h.hcp(x, y, a, refine=1, seed=0)),
            ("hcp_plan", lambda: h.hcp_plan(x, y, curve="grid").cols),
            ("hilbert_order", lambda: h.hilbert_order(x)),
            ("prepare", lambda: h.hcp(h.prepare(x), y)),
            ("pairwise", lambda: h.pairwise(many, p=1)),
            ("embed", lambda: h.embed(many, size=4, n_curves=2)),
            ("hcp", lambda: h.hcp(x, y, a, curve="mass")),
            ("iprhcp", lambda: h.iprhcp(u, v, seed=0)),
            ("iprhcp_pairwise", lambda: h.iprhcp_pairwise(many, seed=0)),
            ("prhcp", lambda: h.prhcp(u, v, q=1)),
            ("prhcp_subspace", lambda: h.prhcp_subspace(u, v, q=1).distance),
            ("tree_sliced", lambda: baselines.tree_sliced(x, y, n_trees=2, seed=0)),
            ("flowtree", lambda: baselines.flowtree(u, v, seed=0)),
            ("chamfer", lambda: baselines.chamfer(u, v)),
            ("mmd", lambda: baselines.mmd(u, v)),
            ("exact", lambda: baselines.exact.pairwise(many)),
        ]
        public = {name for name in h.__all__ if inspect.isfunction(getattr(h, name))}
        assert public <= dict(calls).keys(), public - dict(calls).keys()
        for name, call in calls:
            print(name, flush=True)
            expected, began = call(), time.perf_counter()
            call()
            seconds = min(time.perf_counter() - began, 0.05)
            caught = 0
            for _ in range(8):
                try:
                    signal.setitimer(signal.ITIMER_REAL, rng.uniform(0.01, 1) * seconds)
                    while signal.getitimer(signal.ITIMER_REAL)[0]:
                        call()
                    time.sleep(0.01)
                except Signalled:
                    caught += 1
            # Python drops an exception that is raised in a finaliser.
            assert caught > 5 and np.array_equal(call(), expected)
        """
    )


def test_an_interrupt_at_each_step_of_starting_or_awaiting_a_thread_leaves_no_lock_held():
    run(  # Python runs a handler as a function begins, and as a built-in one returns.
        """
        import gc, itertools, sys, threading
        from hcp_core._base.deadline import Deadline
        from hcp_core._base.threads import thread_map
        from hcp_core._jit.loading import off_the_main_thread

        def is_interrupted(call, step):
            steps = itertools.count()

            def interrupt(frame, event, _):
                if event in ("call", "c_return") and next(steps) == step:
                    raise KeyboardInterrupt

            try:
                sys.setprofile(interrupt)
                call()
                sys.setprofile(None)
            except KeyboardInterrupt:
                return True
            assert next(steps) <= step, "the interrupt was swallowed"
            return False

        gc.disable()  # A finaliser would swallow it.
        for call in (
            lambda: thread_map(abs, range(3), 2),
            lambda: Deadline(None).run(len, False),
            lambda: off_the_main_thread(abs, 1),
        ):
            for step in itertools.takewhile(lambda at: is_interrupted(call, at), itertools.count()):
                meeting = threading.Barrier(2)  # So a helper must take part.
                assert sorted(thread_map(lambda _: meeting.wait(), range(2), 2)) == [0, 1]
            assert step > 5
        """,
        seconds=60,
    )


@pytest.mark.parametrize("threads", [1, 2])
def test_an_interrupt_reaches_long_kernels_on_every_thread(threads):
    deadline, started, rung = Deadline(None), threading.Barrier(threads), threading.Semaphore(0)

    def work(alarm):
        if started.wait() == 0:
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        for _ in range(3000):
            time.sleep(0.01 * (not alarm[0]))
        if alarm[0]:
            rung.release()

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            thread_map(
                lambda _: deadline.run(work, False), range(threads), threads, deadline.cancel
            )
    finally:
        signal.signal(signal.SIGINT, before)
    assert all(rung.acquire(timeout=30) for _ in range(threads))


@pytest.mark.parametrize("is_given", [False, True])
def test_a_long_dense_solve_leaves_the_callers_thread_free(is_given, rng, monkeypatch):
    threads, name = [], "solve_given" if is_given else "solve_matrix"
    solver = getattr(solution, name)
    monkeypatch.setattr(
        solution, name, lambda *args: threads.append(threading.current_thread()) or solver(*args)
    )
    x, y = rng.normal(size=(2, 700, 2))
    h.transport_cost(x @ y.T) if is_given else h.wasserstein(x, y)
    assert threads and threading.current_thread() not in threads


def test_a_kernel_is_compiled_where_no_signal_can_reach_it():
    threads = []

    class Listener(event.Listener):
        def on_start(self, _):
            threads.append(threading.current_thread())

        on_end = on_start

    with event.install_listener("numba:compiler_lock", Listener()):
        assert kernel(eval("lambda: 1"))() == 1
    assert threads[-1] is not threading.current_thread()


def test_a_fork_waits_for_a_thread_that_is_loading_a_kernel():
    run(  # In a subprocess, which has loaded none.
        """
        import os, signal, threading, time
        from numba.core.compiler_lock import global_compiler_lock
        import hcp_core

        def load():
            with global_compiler_lock:
                is_loading.set()
                time.sleep(0.2)

        is_loading = threading.Event()
        threading.Thread(target=load).start()
        is_loading.wait()
        if not os.fork():
            signal.alarm(300)
            os._exit(hcp_core.hcp([[0, 0], [1, 0]], [[3, 4], [4, 4]]) != 5)
        assert os.wait()[1] == 0
        """
    )


FEW, SAMPLES = np.eye(3), np.zeros((10**5, 2, 1))
VAST = np.broadcast_to(1.0, (10**5, 10**5))
IMPOSSIBLE = {
    "pairwise": lambda: h.pairwise(SAMPLES),
    "exact matrix": lambda: h.wasserstein_pairwise(SAMPLES[:30_000]),
    "penalised matrix": lambda: h.wasserstein_pairwise(SAMPLES, SAMPLES, unmatched=1),
    "projected matrix": lambda: h.iprhcp_pairwise(SAMPLES, q=1),
    "baseline's matrix": lambda: baselines.sw.pairwise(SAMPLES),
    "costs": lambda: h.transport(VAST),
    "cost": lambda: h.transport_cost(VAST),
    "points": lambda: h.hcp(VAST, VAST),
    "float32 points": lambda: h.wasserstein(*[np.broadcast_to(np.float32(1), VAST.shape)] * 2),
    "size": lambda: h.barycenter([FEW], size=10**9),
    "starts": lambda: h.gromov_wasserstein(FEW, FEW, n_starts=10**9),
    "frames": lambda: h.iprhcp(FEW, FEW, n_projections=10**9),
    "slices": lambda: baselines.sliced(FEW, FEW, n_projections=10**9),
    "even slices": lambda: baselines.quasi_sliced(FEW, FEW, n_projections=10**9),
    "draws": lambda: h.hcp_plan(FEW, FEW).draw(10**10),
    "dense plan": lambda: h.hcp_plan(SAMPLES[:, 0], SAMPLES[:, 0]).to_dense(),
}


@pytest.mark.parametrize("name", IMPOSSIBLE)
def test_a_request_beyond_the_memory_is_refused_with_its_size(name, monkeypatch):
    monkeypatch.setattr(capacity, "MACHINE_BYTES", 16 * 10**9)
    with pytest.raises(
        ValueError, match=r"would take [\d,]+ GB of memory, and this machine has 16"
    ):
        IMPOSSIBLE[name]()
