"""Figure 9: one image takes another's colours, by a flow or in one step along the HCP plan.

Equal pixels move as one weighted point. In the paper's way Adam moves the source's colours down a
distance to the target's; in ours each colour goes straight to its mean destination under the plan.
Flows are compared by the time they take to reach one common distance.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from omegaconf import DictConfig
from PIL import Image

from tasks.datasets.sources import Unavailable, data_folders, existing, on_disk
from tasks.datasets.synthetic import sample_photos
from tasks.experiments.color_transfer.colour import one_step, palette, repainted, smoothed
from tasks.harness.cells import Cell, Data, Kept, Output, Spec, grid, measured
from tasks.harness.errors import UserError
from tasks.harness.files import array_digest
from tasks.harness.memory import with_peak_memory
from tasks.harness.results import PRIVATE
from tasks.harness.timing import timed, warm_up
from tasks.harness.worker import off_the_clock
from tasks.models.flow import flow
from tasks.readers.pictures import Picture, from_bytes, read_picture

CREDIT = (
    "Photographs: scikit-learn's china.jpg by danielbuechele and flower.jpg by vultilion, from "
    "Flickr, CC BY 2.0."
)
STAGES = (0.05, 0.1, 0.2, 0.5)  # Shares of the flow at which the second panel shows the image.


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
