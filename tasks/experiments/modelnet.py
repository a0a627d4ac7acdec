"""Table 1: nearest-neighbour classification of ModelNet point clouds.

A trial draws training and test meshes from each class, and n points from each surface, scaled into
the unit ball. A test cloud takes the vote of its nearest training clouds. Time is measured in two
ways: for the whole matrix with each cloud prepared once, and pair by pair as in the paper.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import cycle

import numpy as np
import pandas as pd
from omegaconf import DictConfig

from tasks.classification import nearest_neighbour_labels, write_differences
from tasks.datasets.modelnet import Shape, find_shapes, point_pools, unit_ball
from tasks.harness.cells import Cell, Data, Kept, Output, Spec, grid, measured, trial_rng
from tasks.harness.claims import Finding, claim, each, leads, paired_difference
from tasks.harness.config import as_list
from tasks.harness.errors import UserError
from tasks.harness.figures import figure, label, marks_only, method_lines, plain
from tasks.harness.results import Run
from tasks.harness.tables import by_method, write_table
from tasks.harness.timing import timed, warm_up, warm_up_method
from tasks.harness.worker import off_the_clock

TITLE = "Point cloud classification"
METRIC = "accuracy"
SIZES = (100, 200, 500, 1000, 2000)
PUBLISHED_ACCURACY = {
    "hcp": (73.3, 79.2, 81.8, 81.0, 82.3),
    "sw": (71.5, 77.0, 79.2, 79.3, 80.5),
    "tsw": (72.7, 75.0, 77.0, 77.7, 78.0),
    "gsw": (68.3, 73.2, 76.0, 76.8, 77.7),
    "mmd": (66.8, 71.8, 74.0),
    "sinkhorn": (77.0, 80.8, 81.5),
}
PUBLISHED_SECONDS = {
    "hcp": (17.9, 34.3, 90.4, 186.7, 374.5),
    "sw": (123.9, 202.1, 410.5, 830.8, 1808.7),
    "tsw": (120.7, 137.4, 165.8, 217.2, 282.1),
    "gsw": (839.7, 940.6, 1228.8, 1782.4, 2970.2),
    "mmd": (153.6, 385.7, 1785.2),
    "sinkhorn": (768.7, 2305.0, 6184.6),
}
RIVALS = [method for method in PUBLISHED_ACCURACY if method != "hcp"]


@dataclass(frozen=True)
class Clouds:
    """`splits[trial][split]` lists (class number, key of `pools`)."""

    classes: list[str]
    splits: list[dict[str, list[tuple[int, str]]]]
    pools: dict[str, np.ndarray]


def load(cfg: DictConfig) -> Data:
    data = find_shapes(cfg)
    classes = sorted({shape.label for shape in data.content})
    wanted, short = {"train": cfg.train_per_class, "test": cfg.test_per_class}, set()

    def draw(trial: int, split: str, name: str) -> list[Shape]:
        own = [shape for shape in data.content if (shape.label, shape.split) == (name, split)]
        if not own:
            raise UserError(f"the class {name} has no {split} mesh")
        if len(own) < wanted[split]:
            short.add(name)
        return [
            own[i]
            for i in trial_rng(cfg.seed, trial, split, name).permutation(len(own))[: wanted[split]]
        ]

    drawn = [
        {split: [s for name in classes for s in draw(trial, split, name)] for split in wanted}
        for trial in range(cfg.trials)
    ]
    pools = point_pools(
        (s for trial in drawn for split in trial.values() for s in split), max(as_list(cfg.n))
    )
    splits = [
        {split: [(classes.index(s.label), s.identity) for s in own] for split, own in trial.items()}
        for trial in drawn
    ]
    notes = data.notes
    if short:
        names = ", ".join(sorted(short))
        notes += (f"Classes with fewer meshes than asked for give all they have: {names}.",)
    size = len(next(iter(pools.values())))
    return replace(
        data,
        checksum=f"{data.checksum}-{size}",
        content=Clouds(classes, splits, pools),
        notes=notes,
    )


def cells(cfg: DictConfig) -> Iterator[Spec]:
    return grid(cfg, n=cfg.n)


def measure(cell: Cell, cfg: DictConfig, data: Data) -> Output:
    clouds: Clouds = data.content
    rng, method = cell.data_rng(cell["n"]), cell.method

    def sampled(split: str) -> tuple[np.ndarray, np.ndarray]:
        labels, keys = zip(*clouds.splits[cell.trial][split], strict=True)
        points = np.stack([rng.choice(clouds.pools[key], cell["n"], replace=False) for key in keys])
        return unit_ball(points), np.array(labels)

    with off_the_clock():
        (train, train_labels), (test, test_labels) = sampled("train"), sampled("test")
    warm_up((method.name, "matrix"), lambda: method.matrix(test[:2, :50], train[:2, :50], seed=0))
    warm_up_method(cell, test[0], train[0])

    distances, seconds = timed(lambda: method.matrix(test, train, seed=cell.seed))
    predicted = nearest_neighbour_labels(distances, train_labels, cfg.neighbours)
    yield measured("accuracy", 100 * np.mean(predicted == test_labels))
    yield measured("seconds", seconds)

    # The paper's way starts anew for each pair, and also compares the training clouds.
    pairs = cycle(zip(rng.permutation(len(test)), rng.permutation(len(train)), strict=False))

    def one_pair() -> float:
        i, j = next(pairs)
        return method(test[i], train[j], seed=cell.seed)

    count = len(test) * len(train) + len(train) * (len(train) - 1) // 2
    yield measured("extrapolated_seconds", count * timed(one_pair, cfg.pair_seconds)[1])
    confusion = np.zeros((len(clouds.classes),) * 2, np.uint16)
    np.add.at(confusion, (test_labels, predicted), 1)
    yield Kept(f"confusion/{method.name}/{cell['n']}/{cell.trial}", confusion)
    yield Kept("classes", np.array(clouds.classes))


def report(run: Run) -> None:
    _tables(run)
    _accuracy_figure(run)
    _confusion_figure(run, run.methods[0], max(run.levels("n")))
    _claims(run, [n for n in run.levels("n") if n in SIZES])


def _tables(run: Run) -> None:
    sizes = run.levels("n")

    def with_published(table: pd.DataFrame, values: dict[str, tuple[float, ...]]) -> pd.DataFrame:
        rows = []
        for method, row in zip(run.methods, table.to_numpy().tolist(), strict=True):
            rows.append(row)
            if run.comparable and method in values:
                known = dict(zip(SIZES, values[method], strict=False))
                rows.append([f"{run.label(method)}, published", *(known.get(n, "") for n in sizes)])
        return pd.DataFrame(rows, columns=table.columns)

    accuracy = by_method(run, "accuracy", "n", ".1f")
    pair_seconds = by_method(run, "extrapolated_seconds", "n", spread=False)
    write_table(
        run,
        "accuracy",
        "Accuracy in per cent, mean ± standard deviation over trials",
        with_published(accuracy, PUBLISHED_ACCURACY),
    )
    write_table(
        run,
        "seconds",
        "Seconds for all test × train distances, each cloud prepared once",
        by_method(run, "seconds", "n", spread=False),
    )
    caption = (
        "Seconds pair by pair, train × train included, extrapolated from a sample of pairs; TSW "
        "grows its trees for each pair. Published times are from another machine"
    )
    write_table(
        run, "seconds_pair_by_pair", caption, with_published(pair_seconds, PUBLISHED_SECONDS)
    )
    write_differences(run, "hcp", {f"n = {n}": {"n": n} for n in sizes})


def _accuracy_figure(run: Run) -> None:
    panels: tuple[tuple[str, str, str, dict[str, tuple[float, ...]], str], ...] = (
        ("accuracy", "accuracy (%)", "Accuracy", PUBLISHED_ACCURACY, "x"),
        ("seconds", "seconds", "Each cloud prepared once", {}, "xy"),
        ("extrapolated_seconds", "seconds", "Pair by pair, extrapolated", PUBLISHED_SECONDS, "xy"),
    )
    title = "Nearest-neighbour classification of point clouds"
    if run.comparable:
        title += "; hollow marks are published"
    with figure(run, "accuracy", title, 1, len(panels)) as axes:
        for ax, (metric, unit, words, published, log) in zip(axes.flat, panels, strict=True):
            method_lines(ax, run, metric, "n")
            for method, values in published.items():
                if run.comparable and method in run.methods:
                    look = marks_only(run, method, fillstyle="none", markersize=7)
                    ax.plot(SIZES[: len(values)], values, **look)
            label(ax, "points per cloud, n", unit, words, log)


def _confusion_figure(run: Run, method: str, n: int) -> None:
    counts = [
        array for name, array in run.arrays.items() if name.startswith(f"confusion/{method}/{n}/")
    ]
    if not counts:
        return
    total, classes = np.sum(counts, 0), [plain(name) for name in run.arrays["classes"]]
    shares, side = 100 * total / total.sum(1, keepdims=True), max(5.0, 0.25 * len(classes))
    with figure(
        run, "confusion", f"Confusion of {run.label(method)} at n = {n}", panel=(side + 1, side)
    ) as axes:
        ax = axes[0, 0]
        ax.figure.colorbar(
            ax.imshow(shares, cmap="Blues", vmin=0, vmax=100), label="per cent of the true class"
        )
        ax.set_xticks(range(len(classes)), classes, rotation=60, ha="right")
        ax.set_yticks(range(len(classes)), classes)
        ax.set(xlabel="predicted class", ylabel="true class")
        for i, j in np.argwhere(shares >= 0.5):
            ax.text(
                j,
                i,
                f"{shares[i, j]:.0f}",
                ha="center",
                va="center",
                color="white" if shares[i, j] > 55 else "black",
            )


def _claims(run: Run, sizes: list[int]) -> None:
    def near_published(method: str, values: tuple[float, ...]) -> Finding:
        published = dict(zip(SIZES, values, strict=False))
        ours = {
            n: value
            for n, value in run.curve("accuracy", "n", method=method).items()
            if n in published
        }
        text = (
            ", ".join(f"{value:.1f}" for value in ours.values())
            + f" at n = {', '.join(map(str, ours))}"
        )
        return text, [abs(value - published[n]) <= 3 for n, value in ours.items()]  # type: ignore[index]

    def rivals(n: int) -> list[str]:
        return run.levels("method", metric="accuracy", status="ok", n=n, method=RIVALS)

    def most_accurate() -> Finding:
        cases = {}
        for n in (n for n in sizes if n >= 500 and rivals(n)):
            best = max(rivals(n), key=lambda method: run.mean("accuracy", method=method, n=n))
            cases[f"n = {n}, over {run.label(best)}"] = paired_difference(
                run, "accuracy", "hcp", best, n=n
            )
        return leads(cases)

    def fastest(metric: str) -> Finding:
        least = {
            n: min(run.mean(metric, method=m, n=n) for m in rivals(n)) for n in sizes if rivals(n)
        }
        ratios = {
            f"n = {n}": seconds / run.mean(metric, method="hcp", n=n)
            for n, seconds in least.items()
        }
        return each(ratios, lambda ratio: ratio > 1, "{:.1f}×")

    for method in ["hcp", "hcp_grid", *RIVALS]:
        values = PUBLISHED_ACCURACY[method.removesuffix("_grid")]
        statement = f"{run.label(method)} matches its published accuracy."
        claim(
            run,
            "Table 1",
            statement,
            "within 3 points at each n run",
            partial(near_published, method, values),
            ", ".join(map(str, values)),
        )
    claim(
        run,
        "Table 1",
        "HCP is the most accurate from n = 500.",
        "its lead over the best rival that finished has a paired 95% interval above 0",
        most_accurate,
        "+0.3, +1.7, +1.8",
    )
    for metric, way in (
        ("extrapolated_seconds", "pair by pair"),
        ("seconds", "with each cloud prepared once"),
    ):
        published = "6.7×, 4.0×, 1.8×, 1.2×, 0.8×" if metric != "seconds" else ""
        claim(
            run,
            "Table 1",
            f"HCP takes the least time, {way}.",
            "the fastest rival's time over HCP's is above 1",
            partial(fastest, metric),
            published,
        )
