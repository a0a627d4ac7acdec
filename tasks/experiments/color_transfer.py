"""Figure 9: one image takes another's colours, by a flow or in one step along the HCP plan.

Equal pixels move as one weighted point. In the paper's way Adam moves the source's colours down a
distance to the target's; in ours each colour goes straight to its mean destination under the plan.
Flows are compared by the time they take to reach one common distance.
"""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from omegaconf import DictConfig
from PIL import Image

from tasks.colour import one_step, palette, repainted, smoothed
from tasks.datasets.pictures import Picture, from_bytes, read_picture
from tasks.datasets.sources import Unavailable, data_folders, existing, on_disk
from tasks.datasets.synthetic import sample_photos
from tasks.flow import flow
from tasks.harness.cells import Cell, Data, Kept, Output, Spec, grid, measured
from tasks.harness.claims import TARGET, Finding, claim, each
from tasks.harness.errors import UserError
from tasks.harness.figures import REFERENCE, figure, label, marks_only, method_style, picture
from tasks.harness.files import array_digest, replacing
from tasks.harness.memory import with_peak_memory
from tasks.harness.results import PRIVATE, Run
from tasks.harness.tables import entry, write_table
from tasks.harness.timing import timed, warm_up
from tasks.harness.worker import off_the_clock

TITLE = "Colour transfer"
METRIC = "distance"
CREDIT = (
    "Photographs: scikit-learn's china.jpg by danielbuechele and flower.jpg by vultilion, from "
    "Flickr, CC BY 2.0."
)
PUBLISHED_SECONDS = {"hcp": 57.3, "sw": 496.7}
STAGES = (0.05, 0.1, 0.2, 0.5)  # Shares of the flow at which the second panel shows the image.
MARGIN = 1.1  # The common goal lies this far above the worse flow's best distance.


def load(cfg: DictConfig) -> Data:
    if cfg.data.get("kind") != "image_pair":
        raise UserError(
            "color_transfer needs two images: data=photos or forest, or source=IMAGE target=IMAGE"
        )

    def image(role: str, photo: int) -> Picture:
        if cfg[role]:
            found = read_picture(existing(cfg[role], role))
            if not found.visible.any():
                raise UserError(f"{cfg[role]} is wholly transparent")
            return found
        if cfg.data.name == "photos":
            return from_bytes(sample_photos()[photo])
        path: Path | None = on_disk(cfg, "photos", cfg.data[role])
        if path is None:
            raise Unavailable(
                f"{cfg.data[role]} is not on disk. Get it by hand from the paper's repository and "
                f"put it in {data_folders(cfg, 'photos')[0]}"
            )
        return read_picture(path)

    pair = image("source", 0), image("target", 1)
    name = "own" if cfg.source or cfg.target else cfg.data.name
    sizes = "The source has {:,} visible pixels and the target {:,}.".format(
        *(side.visible.sum() for side in pair)
    )
    checksum = array_digest(*(array for side in pair for array in (side.colours, side.alpha)))
    return Data(
        name,
        checksum,
        pair,
        comparable=name == "forest",
        notes=(sizes, *[CREDIT] * (name == "photos")),
    )


def cells(cfg: DictConfig) -> Iterator[Spec]:
    yield from grid(
        cfg, [method for method in cfg.methods if method not in cfg.one_step_only], way="flow"
    )
    yield from grid(
        cfg, [method for method in cfg.methods if method.startswith("hcp")], way="one_step"
    )


def measure(cell: Cell, cfg: DictConfig, data: Data) -> Output:
    with off_the_clock():
        from baselines import wasserstein
    (source, target), name, rng = data.content, f"{cell['way']}/{cell.method.name}", cell.data_rng()
    own, wanted = palette(source), palette(target)
    # The judge is exact W on fixed random pixels, which no method optimises.
    ours, theirs, again = (
        side.spread_sample(cfg.judge_points, rng) for side in (own, wanted, wanted)
    )

    def judged(metric: str, colours: np.ndarray, **coordinates: int) -> dict[str, Any]:
        with off_the_clock():
            return measured(
                metric, wasserstein(colours.clip(0, 1), wanted.colours[theirs]), **coordinates
            )

    def thumbnail(key: str, image: Picture, side: int) -> Kept:
        small = Image.fromarray(image.as_bytes())
        small.thumbnail((side, side))
        return Kept(f"{PRIVATE * (data.name != 'photos')}{key}", np.asarray(small))

    if cell["way"] == "flow":
        stages = {round(share * cfg.steps) for share in STAGES}
        for step, seconds, colours in flow(
            cell,
            own.colours,
            wanted.colours,
            cfg.steps,
            cfg.learning_rate,
            (own.counts, wanted.counts),
        ):
            if step % cfg.judge_every == 0 or step == cfg.steps:
                yield judged("distance", colours[ours], step=step)
                yield measured("seconds", seconds, step=step)
            if step in stages and cell.trial == 0:
                yield thumbnail(
                    f"stage/{cell.method.name}/{step}",
                    repainted(source, own, smoothed(own, colours, cfg.smoothing)),
                    128,
                )
        result = repainted(source, own, smoothed(own, colours, cfg.smoothing))
    else:

        def transfer() -> tuple[np.ndarray, Picture]:
            fresh = palette(source)
            moved = one_step(fresh, palette(target), seed=cell.seed, **cell.method.options)
            return moved, repainted(source, fresh, smoothed(fresh, moved, cfg.smoothing))

        warm_up(
            name,
            lambda: one_step(
                own,
                wanted,
                **cell.method.options | {"refine": min(cell.method.options.get("refine", 0), 1)},
            ),
        )
        ((colours, result), seconds), megabytes = with_peak_memory(lambda: timed(transfer))
        yield judged("distance", colours[ours], step=1)
        yield measured("seconds", seconds, step=1)
        if megabytes is not None:
            yield measured("megabytes", round(megabytes))
    yield judged("smoothed_distance", smoothed(own, colours, cfg.smoothing)[ours])
    yield judged("floor", wanted.colours[again])
    if cell.trial == 0:
        yield Kept(f"{PRIVATE}_full/{name}", result.as_bytes())
        yield from (
            thumbnail(key, image, 256)
            for key, image in ((f"result/{name}", result), ("source", source), ("target", target))
        )


def report(run: Run) -> None:
    _table(run)
    _pictures(run, run.levels("method", way="flow", status="ok"))
    _distance_figure(run)
    _claims(run)


def _progress(run: Run, method: str) -> pd.DataFrame:
    """By step, the flow's `seconds` and `distance`."""
    metrics = ("seconds", "distance")
    return pd.DataFrame({m: run.curve(m, "step", method=method, way="flow") for m in metrics})


def _goal(run: Run) -> float:
    compared = run.levels("method", way="flow", status="ok", method=list(PUBLISHED_SECONDS))
    return MARGIN * max((_progress(run, m)["distance"].min() for m in compared), default=np.nan)


def _seconds_to_goal(run: Run, method: str) -> float:
    """NaN for a flow that never gets there."""
    progress = _progress(run, method)
    return float(progress["seconds"][progress["distance"] <= _goal(run)].min())


def _table(run: Run) -> None:
    flows = run.levels("method", way="flow", status="ok")
    rows = []
    for at in run.settings("way", "method"):
        last: dict[str, Any] = at | {"step": run.config["steps"] if at["way"] == "flow" else 1}
        reached, published = "", ""
        if at["way"] == "flow" and at["method"] in flows:
            seconds = _seconds_to_goal(run, at["method"])
            reached = "never" if np.isnan(seconds) else f"{seconds:.3g}"
            published = str(PUBLISHED_SECONDS.get(at["method"], "")) if run.comparable else ""
        found = [
            entry(run, "distance", **last),
            entry(run, "smoothed_distance", **at),
            entry(run, "seconds", **last),
        ]
        rows.append(
            [
                run.label(at["method"]),
                at["way"].replace("_", " "),
                *found,
                reached,
                published,
                entry(run, "megabytes", **at),
            ]
        )
    columns = [
        "method",
        "way",
        "final W",
        "after smoothing",
        "seconds",
        f"seconds to W ≤ {_goal(run):.3f}",
        "published seconds",
        "peak MB",
    ]
    caption = (
        f"Exact W to the target's colours on {run.config['judge_points']} pixels; two samples of "
        f"the target itself are {entry(run, 'floor', spread=False)} apart"
    )
    write_table(run, "transfer", caption, pd.DataFrame(rows, columns=columns))


def _distance_figure(run: Run) -> None:
    title = "Distance to the target's colours against time"
    with figure(run, "distance", title, panel=(6, 3.6)) as axes:
        ax = axes[0, 0]
        for method in run.levels("method", way="flow", status="ok"):
            progress = _progress(run, method)[1:]
            look = method_style(run, method) | {"label": f"{run.label(method)}, flow"}
            ax.plot(progress["seconds"], progress["distance"], **look)
        for method in run.levels("method", way="one_step", status="ok"):
            name = f"{run.label(method)}, one step"
            place = (run.mean(m, method=method, way="one_step") for m in ("seconds", "distance"))
            ax.plot(*place, **marks_only(run, method, label=name, markersize=10, fillstyle="none"))
        if not run.rows(metric="floor").empty:
            ax.axhline(run.mean("floor"), label="the target against itself", **REFERENCE)
        label(ax, "seconds", "exact W on a sample of pixels", log="xy")


def _claims(run: Run) -> None:
    seconds_to_goal = partial(_seconds_to_goal, run)

    def sooner(method: str) -> Finding:
        ours, theirs = seconds_to_goal(method), seconds_to_goal("sw")
        text = "it never gets there" if np.isnan(ours) else f"{ours:.3g} s against {theirs:.3g} s"
        return text, [ours < theirs]

    def one_step_within(metric: str, most: float, form: str) -> Finding:
        return each(
            {"HCP": run.mean(metric, method="hcp", way="one_step")},
            lambda value: value < most,
            form,
        )

    for method in ("hcp", "hcp_grid"):
        statement = (
            f"The flow by {run.label(method)} reaches the target's colours sooner than SW's."
        )
        claim(
            run,
            "Figure 9",
            statement,
            "less time to come within 10% of the worse of HCP's and SW's best W",
            partial(sooner, method),
            "57.3 s against 496.7 s" * run.comparable,
            needs_data=False,
        )
    if run.comparable:
        claim(
            run,
            "Figure 9",
            "The flow by HCP gets there many times sooner than SW's.",
            "SW's time over HCP's is at least half the published ratio",
            lambda: each(
                {"ratio": seconds_to_goal("sw") / seconds_to_goal("hcp")},
                lambda ratio: ratio >= PUBLISHED_SECONDS["sw"] / PUBLISHED_SECONDS["hcp"] / 2,
                "{:.1f}×",
            ),
            "8.7×",
        )
        claim(
            run,
            TARGET,
            "The one-step transfer of 2 million pixels is quick.",
            "under 3 s",
            partial(one_step_within, "seconds", 3, "{:.2f} s"),
        )
        claim(
            run,
            TARGET,
            "The one-step transfer of 2 million pixels is small.",
            "under 1000 MB more at its peak",
            partial(one_step_within, "megabytes", 1000, "{:.0f} MB"),
        )


def _pictures(run: Run, flows: list[str]) -> None:
    """The recoloured images and the paper's two panels. Only the built-in photos are public."""
    prefix = PRIVATE * (run.info["data"]["name"] != "photos")
    for key, image in run.arrays.items():
        if key.startswith(f"{PRIVATE}_full/"):
            with replacing(run.folder / f"recoloured_{'_'.join(key.split('/')[1:])}.png") as path:
                Image.fromarray(image).save(path)
    small = {
        key.removeprefix(prefix): image
        for key, image in run.arrays.items()
        if key.startswith(prefix)
    }
    if "source" not in small:
        return
    shown = {"source": "source", "target": "target colours"}
    shown |= {
        key: f"{run.label(key.split('/')[2])}, {key.split('/')[1].replace('_', ' ')}"
        for key in small
        if key.startswith("result/")
    }
    credit, prefix = "" if prefix else f"\n{CREDIT}", prefix and f"{prefix}_"
    with figure(
        run,
        f"{prefix}results",
        f"The source in the target's colours{credit}",
        -(-len(shown) // 4),
        4,
        (2.7, 1.9),
        dpi=95,
    ) as axes:
        for ax in axes.flat:
            ax.set_axis_off()
        for ax, (key, title) in zip(axes.flat, shown.items(), strict=False):
            picture(ax, small[key], title)
    steps = sorted({int(key.split("/")[2]) for key in small if key.startswith("stage/")})
    with figure(
        run,
        f"{prefix}stages",
        f"The image along each flow{credit}",
        len(flows),
        len(steps) + 1,
        (1.9, 1.4),
        dpi=95,
    ) as axes:
        for row, method in zip(axes, flows, strict=False):
            for ax, step in zip(row, [*steps, run.config["steps"]], strict=True):
                picture(
                    ax,
                    small.get(f"stage/{method}/{step}", small[f"result/flow/{method}"]),
                    f"{run.label(method)}, step {step}",
                )
