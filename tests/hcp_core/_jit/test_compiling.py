"""What is compiled when, and what the user is told of it."""

import subprocess
import sys
import textwrap
import time

import numba

from hcp_core._jit.notice import NOTICE, notice
from hcp_core._jit.support import IS_SUPPORTED

LOADED = """
import sys
import numpy as np
from numba.extending import is_jitted
import hcp_core as h

def loaded():
    modules = [module for name, module in sys.modules.items() if name.startswith("hcp_core._")]
    kernels = {value for module in modules for value in vars(module).values() if is_jitted(value)}
    return {f"{k.py_func.__module__}.{k.__name__}{s}" for k in kernels for s in k.signatures}

rng = np.random.default_rng(1)
"""


def test_the_notice_comes_once_and_only_for_our_kernels(capsys, monkeypatch):
    def compile_in(module):
        function = lambda: 1  # noqa: E731
        function.__module__ = module
        numba.njit(function)()
        return capsys.readouterr().err

    monkeypatch.setattr(notice, "is_due", True)
    assert compile_in("users_code") == ""
    assert compile_in("hcp_core._base.threads") == f"{NOTICE}\n"
    assert compile_in("hcp_core._base.threads") == ""


def test_a_small_problem_needs_no_multiscale_kernel_and_the_command_leaves_none_out():
    script = """
        h.wasserstein_bounds(*rng.normal(size=(2, 500, 3)), rng.random(500))
        assert not [name for name in loaded() if "c_transform" in name or "auction" in name]
        import os, runpy
        os.environ["OMP_NUM_THREADS"] = "1"
        runpy.run_module("hcp_core", run_name="__main__")
        before = loaded()
        for n, d in ((30, 1), (30, 3), (900, 2), (1500, 3), (200, 40)):
            for dtype, a in (("f8", None), ("f4", rng.integers(3, size=n))):
                x, y = rng.exponential(size=(2, n, d)).astype(dtype)
                y.setflags(write=False)
                others = {"unmatched": 1}, {"period": 2}
                for options in ({"p": 1, "norm": 2}, {"mass": 0.8}, *others):
                    h.wasserstein_bounds(x, y, a, **options)
                    h.wasserstein_pairwise([x[:20], y[:9], x[:9]], **options)
                h.hcp(x, y, a, p=3), h.hcp_plan(x, y, a, curve="zorder"), h.pairwise([x, y[:9]])
                h.transport(x), h.gromov_wasserstein(x[:99], y[:70], n_starts=1)
                h.hcp(x, y[1:], a, refine=3), h.barycenter([x[:40], y[:30]], tol=0.1)
        assert loaded() == before, loaded() - before
    """
    command = [sys.executable, "-c", LOADED + textwrap.dedent(script)]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    assert "done in" in done.stdout


def test_the_working_clock_stands_still_while_numba_compiles():
    function = numba.njit(lambda: 1)
    working, wall = notice.working_seconds(), time.perf_counter()
    with numba.core.event.install_timer("numba:compile", (compiling := []).append):
        function()
    working, wall = notice.working_seconds() - working, time.perf_counter() - wall
    assert 0 < working < wall - compiling[0] / 2


def test_without_a_private_name_of_numba_it_warns_and_still_computes(tmp_path):
    assert IS_SUPPORTED
    script = f"""
        import numba.experimental.function_type, numpy as np  # It takes the name before it goes.
        numba.config.CACHE_DIR = {str(tmp_path)!r}
        del numba.core.caching.NullCache
        from hcp_core._jit.memory import taken
        print(taken(np.arange(3) * 10, np.array([2, 0])))
    """
    command = [sys.executable, "-c", textwrap.dedent(script)]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.stdout == "[20  0]\n", done.stderr
    assert "lacks numba.core.caching.NullCache" in done.stderr and any(tmp_path.rglob("*.nbc"))
