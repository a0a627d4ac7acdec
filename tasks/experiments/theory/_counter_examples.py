"""The smallest counter-example to each statement: storing it, and writing it for a reader."""

from dataclasses import dataclass

import numpy as np

from tasks.experiments.theory._problems import Problem, Sample
from tasks.experiments.theory._statements import STATEMENTS, Sides
from tasks.harness.cells import Kept, Output
from tasks.harness.results import Missing, Run

SAMPLE_NAMES = "XYZ"


@dataclass(frozen=True)
class CounterExample:
    problem: Problem
    left: float
    right: float


def kept(method: str, statement: str, problem: Problem, sides: Sides) -> Output:
    """The arrays to store. A sample's last column holds its weights."""
    prefix = f"{method}.{statement}"
    for name, sample in zip(SAMPLE_NAMES, problem.samples, strict=False):
        yield Kept(f"{prefix}.{name}", np.column_stack([sample.points, sample.weights]))
    numbers = [problem.p, problem.q, problem.factor, problem.frame_seed, problem.frame_count]
    yield Kept(f"{prefix}.numbers", np.array(numbers, float))
    yield Kept(f"{prefix}.shift", problem.shift)
    yield Kept(f"{prefix}.sides", np.array(sides, float))


def stored(run: Run, method: str, statement: str) -> CounterExample:
    prefix = f"{method}.{statement}"
    if f"{prefix}.sides" not in run.arrays:
        raise Missing(f"no counter-example to {statement} for {method}")
    names = SAMPLE_NAMES[: STATEMENTS[statement].sample_count]
    tables = [run.arrays[f"{prefix}.{name}"] for name in names]
    samples = tuple(Sample(table[:, :-1], table[:, -1]) for table in tables)
    p, q, factor, seed, count = run.arrays[f"{prefix}.numbers"].tolist()
    shift = run.arrays[f"{prefix}.shift"]
    problem = Problem(samples, p, int(q), shift, factor, int(seed), int(count))
    return CounterExample(problem, *run.arrays[f"{prefix}.sides"].tolist())


def described(problem: Problem, reads: tuple[str, ...]) -> str:
    """As in "X = {(0, 0), 2 × (0, 1)}; p = 2", where 2 is a weight."""
    samples = zip(SAMPLE_NAMES, problem.samples, strict=False)
    parts = [f"{name} = {{{_sample_text(sample)}}}" for name, sample in samples]
    optional = {
        "shift": f"v = {_point_text(problem.shift)}",
        "factor": f"a = {problem.factor:g}",
        "q": f"q = {problem.q}",
    }
    return "; ".join([*parts, *(optional[name] for name in reads), f"p = {problem.p:g}"])


def _sample_text(sample: Sample) -> str:
    pairs = zip(sample.points, sample.weights, strict=True)
    return ", ".join(
        (f"{weight:g} × " if weight != 1 else "") + _point_text(at) for at, weight in pairs
    )


def _point_text(point: np.ndarray) -> str:
    text = ", ".join(f"{coordinate:g}" for coordinate in point)
    return f"({text})" if len(point) > 1 else text
