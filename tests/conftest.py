import gc
import inspect
import os
import sys
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

# Idle threads sleep. While they spin, they take the cores from the tests that run beside them.
os.environ.setdefault("OMP_WAIT_POLICY", "PASSIVE")
os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")
# Torch, Numba and thousands of tests make each full garbage collection slow.
gc.set_threshold(50_000, 20, 20)

settings.register_profile(
    "quick",
    max_examples=40,
    deadline=None,
    derandomize=True,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")

REAL_DATA = os.environ.get("HCP_DATA_DIR") and Path(os.environ["HCP_DATA_DIR"]).resolve()

# A test is `fast` unless it takes one of these fixtures, its code has one of these words, or its
# path has one of these parts.
SLOW_FIXTURES = {"command", "same_process", "real_data"}
SLOW_WORDS = ("subprocess", "transformers")
SLOW_PATHS = (
    "examples",
    "training_loops",
    "kernel_cache",
    "autoencoders",
    "calibration",
    "report",
    "export",
)


@pytest.hookimpl(tryfirst=True)  # Before `-m` selects.
def pytest_collection_modifyitems(items):
    for item in items:
        if not is_slow(item):
            item.add_marker(pytest.mark.fast)


def is_slow(item):
    if not isinstance(item, pytest.Function):  # A doctest.
        return False
    path, code = item.nodeid.partition("::")[0], source_of(item.function)
    return (
        not SLOW_FIXTURES.isdisjoint(item.fixturenames)
        or any(word in code for word in SLOW_WORDS)
        or any(part in path for part in SLOW_PATHS)
    )


source_of = cache(inspect.getsource)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture(params=["median", "grid"])
def curve(request):
    return request.param


@pytest.fixture(params=["compiled", "vectorised"])
def engine(request):
    return request.param


@pytest.fixture
def multiscale(monkeypatch):
    """Small problems go to the solver of large ones."""
    from hcp_core._solvers import choice

    monkeypatch.setattr(choice, "EXACT_UP_TO", 0)
    monkeypatch.setattr(choice, "MOST_ENTRIES", 0)
    monkeypatch.setattr("hcp_core._api.wasserstein.cost_of_points", lambda *arguments: np.nan)


@pytest.fixture(params=["small", "large"])
def any_size(request):
    """Runs a test as it stands, and again with the solver of large problems."""
    if request.param == "large":
        request.getfixturevalue("multiscale")


@pytest.fixture(autouse=True)
def private_folders(tmp_path, monkeypatch):
    """No test sees the user's data or cache unless it asks for them."""
    monkeypatch.delenv("HCP_DATA_DIR", raising=False)
    monkeypatch.setenv("HCP_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("HF_HUB_OFFLINE", "1")


@pytest.fixture
def real_data():
    def find(relative):
        if not REAL_DATA or not (REAL_DATA / relative).exists():
            pytest.skip(f"HCP_DATA_DIR does not hold {relative}")
        return REAL_DATA / relative

    return find


@pytest.fixture
def quick_start(monkeypatch):
    """New processes are spared the import of Torch, which POT makes wherever it is installed."""
    monkeypatch.setenv("POT_BACKEND_DISABLE_PYTORCH", "1")


class SameProcess:
    """Stands in for the worker process, whose start-up would take most of the tests' time."""

    def __init__(self, module, cfg, data):
        self.module, self.cfg, self.data = sys.modules[module], cfg, data

    def measure(self, cell):
        from tasks.harness.worker import outcome_of

        return outcome_of(self.module.measure, cell, self.cfg, self.data)

    def stop(self):
        pass


@pytest.fixture
def same_process():
    return SameProcess


@pytest.fixture
def command(tmp_path, monkeypatch):
    """Runs `python -m tasks.run` in this process, and gives its exit code."""
    from tasks import run
    from tasks.harness import runner

    def call(*arguments, worker=SameProcess, results=tmp_path / "results"):
        with monkeypatch.context() as patch:
            patch.setattr(runner, "Worker", worker)
            patch.setattr(sys, "path", list(sys.path))
            patch.setattr(
                sys,
                "argv",
                ["run", f"results_dir='{results}'", "download=false", *map(str, arguments)],
            )
            try:
                return run.main()
            except SystemExit as stop:
                return stop.code

    return call


@pytest.fixture
def experiment(command, tmp_path):
    """Runs an experiment, and gives the stored run."""
    from tasks.harness.results import read_run

    def call(name, *arguments, code=0, results=tmp_path / "results", **options):
        assert command(f"+experiment={name}", *arguments, results=results, **options) == code
        return read_run(
            max(
                (results / name).glob("*/run.json"), key=lambda path: path.stat().st_mtime_ns
            ).parent
        )

    return call
