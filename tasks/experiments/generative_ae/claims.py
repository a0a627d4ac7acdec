"""Table 3 and Figure 11: the claims, as checks on the records."""

from functools import partial
from typing import Any

import pandas as pd

from tasks.harness.claims import Finding, claim, each
from tasks.harness.results import Missing, Run

MODELS = {"mmd": "WAE", "sw": "SWAE", "iprhcp": "IPRHCP-AE", "prhcp": "PRHCP-AE"}
Published = dict[str, tuple[float, float]]  # By method: the reconstruction loss and the FID.
PUBLISHED: dict[str, Published] = {
    "mnist": {
        "mmd": (11.30, 54.61),
        "sw": (13.68, 42.96),
        "iprhcp": (11.72, 40.03),
        "prhcp": (10.07, 42.87),
    },
    "celeba": {
        "mmd": (68.94, 58.12),
        "sw": (68.57, 84.52),
        "iprhcp": (69.40, 56.00),
        "prhcp": (66.65, 67.82),
    },
}


def is_fid(run: Run) -> bool:
    return run.config["features"]["kind"] == "inception"


def score_name(run: Run) -> str:
    name, side = (run.config["features"][key] for key in ("name", "side"))
    return "FID" if is_fid(run) else f"Fréchet distance ({name}, {side} px)"


def published_for(run: Run) -> Published:
    return PUBLISHED.get(run.config["data"]["name"], {}) if run.comparable else {}


def check(run: Run) -> None:
    published = published_for(run)

    def means(metric: str) -> pd.Series:
        return pd.Series(
            {method: run.mean(metric, method=method, variant="text") for method in MODELS}
        )

    def beside_the_rivals(values: Any) -> Finding:
        best = min(values["mmd"], values["sw"])
        ratios = {MODELS[m]: values[m] / best for m in ("iprhcp", "prhcp")}
        return each(ratios, lambda ratio: ratio <= 1.25, "{:.2f}×")

    def comparable(metric: str) -> Finding:
        return beside_the_rivals(means(metric))

    def published_ratios(column: int) -> str:
        values = {method: pair[column] for method, pair in published.items()}
        return beside_the_rivals(values)[0] if values else ""

    def published_order(column: int) -> list[str]:
        return sorted(published, key=lambda method: published[method][column])

    def ranking(metric: str, column: int) -> Finding:
        ours, theirs = list(means(metric).sort_values().index), published_order(column)
        return " < ".join(MODELS[method] for method in ours), [ours[0] == theirs[0], ours == theirs]

    def near_published() -> Finding:
        if not is_fid(run):
            raise Missing("only Inception's features give FID")
        return each(
            {MODELS[m]: value / published[m][1] for m, value in means("frechet").items()},
            lambda ratio: abs(ratio - 1) <= 0.2,
            "{:.2f}×",
        )

    for column, (metric, words) in enumerate(
        {"reconstruction": "reconstruction", "frechet": score_name(run)}.items()
    ):
        claim(
            run,
            "Table 3",
            f"IPRHCP-AE and PRHCP-AE are comparable to WAE and SWAE in {words}.",
            "at most 1.25× the better of the two, at γ = 1",
            partial(comparable, metric),
            published_ratios(column) if metric == "reconstruction" or is_fid(run) else "",
        )
        claim(
            run,
            "Table 3",
            f"The models rank as published in {words}.",
            "the same order at γ = 1; partly for the same winner",
            partial(ranking, metric, column),
            " < ".join(MODELS[method] for method in published_order(column)),
        )
    claim(
        run,
        "Table 3",
        "The models reach their published FID.",
        "within 20%",
        near_published,
        ", ".join(str(fid) for _, fid in published.values()),
    )
    claim(
        run,
        "Figure 11",
        "The HCP models generate images that resemble the data.",
        "a Fréchet distance under half that of uniform noise",
        lambda: each(
            {
                MODELS[m]: run.mean("frechet", method=m, variant="text") / run.mean("noise")
                for m in ("iprhcp", "prhcp")
            },
            lambda ratio: ratio < 0.5,
            "{:.2f}×",
        ),
    )
