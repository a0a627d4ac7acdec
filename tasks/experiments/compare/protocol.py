"""Every distance between a user's two files, with a picture of the HCP coupling."""

from collections.abc import Iterator

import numpy as np
from omegaconf import DictConfig

from hcp_core import hcp_plan
from tasks.datasets.sources import existing
from tasks.harness.cells import Cell, Data, Kept, Output, Skip, Spec, grid, measured
from tasks.harness.config import as_list
from tasks.harness.errors import UserError
from tasks.harness.files import array_digest
from tasks.harness.results import PRIVATE
from tasks.harness.timing import timed, warm_up_method
from tasks.readers.delimited import Dialect
from tasks.readers.points import Points, aligned, read_points

DRAWN_MOVES = 600


def load(cfg: DictConfig) -> Data:
    if cfg.x is None or cfg.y is None:
        raise UserError("compare needs two files: x=FILE y=FILE")
    paths = {side: existing(cfg[side], side) for side in "xy"}

    def read(side: str) -> Points:
        columns, weights = (
            cfg[key] if cfg[f"{side}_{key}"] is None else cfg[f"{side}_{key}"]
            for key in ("columns", "weights")
        )
        dialect = Dialect(cfg.encoding, cfg.delimiter, cfg.decimal, cfg.header)
        return read_points(
            paths[side],
            None if columns is None else as_list(columns),
            weights,
            dialect,
            cfg.array,
            cfg.surface_points,
        )

    x, y = read("x"), read("y")
    # Columns that were chosen for each file pair up as listed, whatever their names.
    if cfg.x_columns is None and cfg.y_columns is None:
        y = aligned(x, y, *paths.values())
    if x.values.shape[1] != y.values.shape[1]:
        raise UserError(
            f"{paths['x']} has {x.values.shape[1]} coordinates but {paths['y']} has "
            f"{y.values.shape[1]}"
        )
    notes = [
        "; ".join([f"{path.name}: {len(own.values)} points, d = {own.values.shape[1]}", *own.notes])
        + "."
        for path, own in zip(paths.values(), (x, y), strict=True)
    ]
    return Data(
        "own",
        array_digest(x.values, y.values, x.weights, y.weights),
        (x, y),
        comparable=False,
        notes=tuple(notes),
    )


def cells(cfg: DictConfig) -> Iterator[Spec]:
    return grid(cfg)


def measure(cell: Cell, cfg: DictConfig, data: Data) -> Output:
    (x, y), method = data.content, cell.method
    offered = {"seed": cell.seed, "p": cfg.p}
    weighted = x.weights is not None or y.weights is not None
    try:
        warm_up_method(cell, x.values, y.values, weighted, p=cfg.p)
        value, seconds = timed(lambda: method(x.values, y.values, x.weights, y.weights, **offered))
    except ValueError as reason:  # The files are checked, so this method does not suit them.
        if not method.function.startswith(("hcp_core.", "baselines.")):
            raise
        raise Skip(str(reason)) from None
    yield measured("distance", value)
    yield measured("seconds", seconds)
    if method.function == "hcp_core.hcp" and cell.trial == 0:
        plan = hcp_plan(x.values, y.values, x.weights, y.weights, **method.options | offered)
        shown = cell.data_rng().choice(
            len(plan.mass),
            min(DRAWN_MOVES, len(plan.mass)),
            replace=False,
            p=plan.mass / plan.mass.sum(),
        )
        moves = np.stack([x.values[plan.rows[shown]], y.values[plan.cols[shown]]])
        ends, axes = _in_the_plane(moves, x.names)
        yield Kept(f"{PRIVATE}_moves/{method.name}", ends)
        yield Kept(f"{PRIVATE}_axes", np.array(axes))
        if cfg.save_plan:
            yield Kept(
                f"{PRIVATE}_plan/{method.name}", np.column_stack([plan.rows, plan.cols, plan.mass])
            )


def _in_the_plane(values: np.ndarray, names: list[str] | None) -> tuple[np.ndarray, list[str]]:
    """Both ends of the moves, (2, moves, d), as (2, moves, 2), and the names of the two axes."""
    dim = values.shape[2]
    names = names or [f"column {i + 1}" for i in range(dim)]
    if dim == 1:
        return np.dstack([values, np.indices(values.shape)[0]]), [names[0], "file: x is 0, y is 1"]
    if dim == 2:
        return values, names
    centred = values - values.mean((0, 1))
    directions = np.linalg.svd(centred.reshape(-1, dim), full_matrices=False)[2][:2]
    return centred @ directions.T, ["first principal component", "second principal component"]
