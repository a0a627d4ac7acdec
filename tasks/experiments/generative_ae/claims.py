"""Table 3 and Figure 11: the claims, as checks on the records."""

from functools import partial

import pandas as pd

from tasks.harness.claims import (
    EXTRA,
    FURTHER,
    Finding,
    Item,
    all_of,
    each,
    listed,
    on_both_curves,
    span,
    unless_cut,
)
from tasks.harness.estimates import Estimate, by_trial, matches, ratio
from tasks.harness.results import Missing, Run
from tasks.models.autoencoders.cuts import runs_in_words, training_cut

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
FID_DEVIATION = {
    "mnist": {"mmd": 0.16, "sw": 0.53, "iprhcp": 0.13, "prhcp": 0.46},
    "celeba": {"mmd": 0.73, "sw": 0.44, "iprhcp": 0.08, "prhcp": 0.21},
}
TRAIN_IMAGES = {"mnist": 60_000, "celeba": 162_770}
OURS, RIVALS = ("iprhcp", "prhcp"), ("mmd", "sw")
SCORES = {"reconstruction": "reconstruction", "frechet": "FID"}
COMPARABLE = 1.25


def is_fid(run: Run) -> bool:
    return run.config["features"]["kind"] == "inception"


def score_name(run: Run) -> str:
    name, side = (run.config["features"][key] for key in ("name", "side"))
    return "FID" if is_fid(run) else f"Fréchet distance ({name}, {side} px)"


def published_for(run: Run) -> Published:
    return PUBLISHED.get(run.config["data"]["name"], {}) if run.comparable else {}


def _cut(run: Run) -> str:
    images = TRAIN_IMAGES.get(run.config["data"]["name"], 0)
    return training_cut(run, {"width": 128, "epochs": 50, "train_images": images})


def _values(run: Run, metric: str, method: str) -> pd.Series:
    return by_trial(run, metric, method=method, variant="text")


def _as_the_paper_measures(run: Run, metric: str, finding: Finding) -> Finding:
    """A distance in other features than Inception's says nothing certain of FID, either way."""
    if metric == "frechet" and not is_fid(run):
        return f"{finding[0]} (in {run.config['features']['name']}'s features, not FID)", [None]
    return unless_cut(all_of(finding), _cut(run))


def check(run: Run) -> None:
    own, other = on_both_curves(run, "Table 3")
    _comparable_claims(own)
    _published_claims(own)
    _comparable_claims(other)
    for item in on_both_curves(run, "Figure 11"):
        _faces_claim(item)


def _comparable_claims(item: Item) -> None:
    run, published = item.run, published_for(item.run)

    def ratios(metric: str) -> dict[str, Estimate]:
        best = min((_values(run, metric, rival) for rival in RIVALS), key=pd.Series.mean)
        return {MODELS[own]: ratio(_values(run, metric, item.method(own)), best) for own in OURS}

    def comparable(metric: str) -> Finding:
        found = each(ratios(metric), lambda own: own.below(COMPARABLE), "{:.2f}×")
        return _as_the_paper_measures(run, metric, found)

    def published_ratios(column: int) -> str:
        best = min(published[rival][column] for rival in RIVALS)
        return ", ".join(f"{published[own][column] / best:.2f}×" for own in OURS)

    def in_words(metric: str) -> str:
        return listed(f"{own.value:.2f}" for own in ratios(metric).values())

    models = f"IPRHCP-AE and PRHCP-AE{'' if item.judged else ' (grid)'}"
    for column, (metric, words) in enumerate(SCORES.items()):
        item.claim(
            f"{models} are comparable to WAE and SWAE in {words}.",
            f"both are at most {COMPARABLE}× the better of those two, at γ = 1",
            partial(comparable, metric),
            published_ratios(column) if published else "",
        )
    item.finding(
        lambda: (
            f"over {runs_in_words(run, _cut(run))}, IPRHCP-AE and PRHCP-AE have "
            f"{in_words('reconstruction')} times the better rival's reconstruction loss and "
            f"{in_words('frechet')} times its "
            + ("FID" if is_fid(run) else "Fréchet distance, which is not FID")
        )
    )


def _published_claims(item: Item) -> None:
    run, published = item.run, published_for(item.run)

    def published_order(column: int) -> list[str]:
        return sorted(published, key=lambda method: published[method][column])

    def same_winner(metric: str, column: int) -> Finding:
        if not published:
            raise Missing("the paper has no values for this data")
        winner, *rest = published_order(column)
        best = _values(run, metric, winner)
        found = {MODELS[method]: ratio(_values(run, metric, method), best) for method in rest}
        return _as_the_paper_measures(run, metric, each(found, lambda own: own.above(1), "{:.2f}×"))

    def near_published() -> Finding:
        if not is_fid(run) or not published:
            raise Missing("only Inception's features give FID")
        ours = {method: _values(run, "frechet", method) for method in MODELS}
        spreads = FID_DEVIATION[run.config["data"]["name"]]
        cases = [matches(ours[method], published[method][1], spreads[method]) for method in MODELS]
        text = ", ".join(f"{values.mean():.2f}" for values in ours.values())
        return _as_the_paper_measures(run, "frechet", (text, cases))

    for column, (metric, words) in enumerate(SCORES.items()):
        item.claim(
            f"The model that is published as the best in {words} is so here.",
            "every other model's value over its own is above 1, at γ = 1",
            partial(same_winner, metric, column),
            " < ".join(MODELS[method] for method in published_order(column)),
            EXTRA,
        )
    fids = ", ".join(str(fid) for _, fid in published.values())
    statement = "The models reach their published FID."
    item.claim(statement, "within both standard deviations", near_published, fids, FURTHER)


def _faces_claim(item: Item) -> None:
    run = item.run

    def shares() -> dict[str, Estimate]:
        if run.config["data"]["name"] != "celeba":
            raise Missing("the figure shows faces, and this run is not on CelebA")
        noise = by_trial(run, "noise")
        return {
            MODELS[own]: ratio(_values(run, "frechet", item.method(own)), noise) for own in OURS
        }

    def resemble() -> Finding:
        found = each(shares(), lambda share: share.below(0.5), "{:.2f}×")
        return unless_cut(all_of(found), _cut(run))

    item.claim(
        f"The HCP models{'' if item.judged else ' (grid)'} generate images that resemble faces.",
        "both have a Fréchet distance under half that of uniform noise",
        resemble,
    )
    item.finding(
        lambda: (
            f"over {runs_in_words(run, _cut(run))}, the generated faces are "
            f"{span(own.value for own in shares().values())} times as far from real ones as "
            "uniform noise is, where we ask for under 0.5"
        )
    )
