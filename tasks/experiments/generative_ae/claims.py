"""Table 3 and Figure 11: the claims, as checks on the records."""

import pandas as pd

from tasks.harness.claims import (
    EXTRA,
    FURTHER,
    Finding,
    Item,
    all_of,
    each,
    illustration,
    on_both_curves,
    unless_cut,
)
from tasks.harness.config import as_list
from tasks.harness.estimates import Estimate, by_trial, matches, ratio
from tasks.harness.results import Missing, Run
from tasks.models.autoencoders.cuts import training_cut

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
SOURCES = {metric: f"Table 3 ({words})" for metric, words in SCORES.items()}
COMPARABLE = 1.25
PAPER_WIDTH = 128
NO_FID = "FID needs Inception's weights and a GPU, so it is not measured here"


def is_fid(run: Run) -> bool:
    return run.config["features"]["kind"] == "inception"


def score_name(run: Run) -> str:
    name, side = (run.config["features"][key] for key in ("name", "side"))
    return "FID" if is_fid(run) else f"Fréchet distance ({name}, {side} px)"


def published_for(run: Run) -> Published:
    return PUBLISHED.get(run.config["data"]["name"], {}) if run.comparable else {}


def widths(run: Run) -> list[int]:
    return sorted(as_list(run.config["width"]))


def at_width(run: Run, width: int) -> dict[str, int]:
    """What picks one width's records. Runs that name none have a single width."""
    return {"width": width} if "width" in run.records else {}


def _cut(run: Run) -> str:
    images = TRAIN_IMAGES.get(run.config["data"]["name"], 0)
    return training_cut(run, {"width": PAPER_WIDTH, "epochs": 50, "train_images": images})


def _values(run: Run, metric: str, method: str, width: int | None = None) -> pd.Series:
    """By trial, at `width` or else at the largest at which the method ran."""
    where = {"method": method, "variant": "text"}
    width = width or max(run.levels("width", **where), default=widths(run)[-1])
    return by_trial(run, metric, **where, **at_width(run, width))


def over_better_rival(run: Run, metric: str, method: str, width: int) -> Estimate:
    rivals = [_values(run, metric, rival, width) for rival in RIVALS]
    return ratio(_values(run, metric, method, width), min(rivals, key=pd.Series.mean))


def _as_the_paper_measures(run: Run, metric: str, finding: Finding) -> Finding:
    """A distance in other features than Inception's says nothing certain of FID, either way."""
    if metric == "frechet" and not is_fid(run):
        return f"{finding[0]} (in {run.config['features']['name']}'s features, not FID)", [None]
    return unless_cut(all_of(finding), _cut(run))


def check(run: Run) -> None:
    for column, metric in enumerate(SCORES):
        median, grid = on_both_curves(run, SOURCES[metric])
        _comparable_claim(median, metric, column)
        _winner_claim(median, metric, column)
        if metric == "frechet":
            _published_fid_claim(median)
        _comparable_claim(grid, metric, column)
    shows = "It shows faces that IPRHCP-AE and PRHCP-AE generate and interpolate."
    illustration(run, "Figure 11", shows, "there is nothing to judge")
    _faces_claim(Item(run, "Figure 11"))


def _comparable_claim(item: Item, metric: str, column: int) -> None:
    run, published = item.run, published_for(item.run)
    judged_width = widths(run)[-1 if item.judged else 0]

    def ratios(width: int) -> dict[str, Estimate]:
        return {
            MODELS[name]: over_better_rival(run, metric, item.method(name), width) for name in OURS
        }

    def comparable() -> Finding:
        finding = each(ratios(judged_width), lambda times: times.below(COMPARABLE), "{:.2f}×")
        return _as_the_paper_measures(run, metric, finding)

    def published_ratios() -> str:
        best = min(published[rival][column] for rival in RIVALS)
        return ", ".join(f"{published[name][column] / best:.2f}×" for name in OURS)

    def sentence() -> str:
        if metric == "frechet" and not is_fid(run):
            return NO_FID
        integrated, robust = (times.value for times in ratios(judged_width).values())
        score = "FID" if metric == "frechet" else "loss"
        cut = f" (width {judged_width}; the paper's is {PAPER_WIDTH})"
        return (
            f"IPRHCP-AE has {integrated:.2f} times the better rival's {score}, and PRHCP-AE "
            f"{robust:.2f} times{cut if judged_width < PAPER_WIDTH else ''}"
        )

    models = f"IPRHCP-AE and PRHCP-AE{'' if item.judged else ' (grid)'}"
    item.claim(
        f"{models} are comparable to WAE and SWAE in {SCORES[metric]}.",
        f"both are at most {COMPARABLE}× the better of the two, at γ = 1 and width {judged_width}",
        comparable,
        published_ratios() if published else "",
    )
    item.finding(sentence)


def _winner_claim(item: Item, metric: str, column: int) -> None:
    run, published = item.run, published_for(item.run)
    ranking = sorted(published, key=lambda method: published[method][column])

    def same_winner() -> Finding:
        if not published:
            raise Missing("the paper has no values for this data")
        best = _values(run, metric, ranking[0])
        ratios = {MODELS[name]: ratio(_values(run, metric, name), best) for name in ranking[1:]}
        finding = each(ratios, lambda times: times.above(1), "{:.2f}×")
        return _as_the_paper_measures(run, metric, finding)

    item.claim(
        f"The model that is published as the best in {SCORES[metric]} is so here.",
        "every other model's value over its own is above 1, at γ = 1",
        same_winner,
        " < ".join(MODELS[method] for method in ranking),
        EXTRA,
    )


def _published_fid_claim(item: Item) -> None:
    run, published = item.run, published_for(item.run)

    def near_published() -> Finding:
        if not is_fid(run) or not published:
            raise Missing("only Inception's features give FID")
        ours = {method: _values(run, "frechet", method) for method in MODELS}
        spreads = FID_DEVIATION[run.config["data"]["name"]]
        cases = [matches(ours[method], published[method][1], spreads[method]) for method in MODELS]
        text = ", ".join(f"{values.mean():.2f}" for values in ours.values())
        return _as_the_paper_measures(run, "frechet", (text, cases))

    fids = ", ".join(str(fid) for _, fid in published.values())
    statement = "The models reach their published FID."
    item.claim(statement, "within both standard deviations", near_published, fids, FURTHER)


def _faces_claim(item: Item) -> None:
    run = item.run

    def resemble() -> Finding:
        if run.config["data"]["name"] != "celeba":
            raise Missing("the figure shows faces, and this run is not on CelebA")
        noise = by_trial(run, "noise")
        shares = {MODELS[name]: ratio(_values(run, "frechet", name), noise) for name in OURS}
        return unless_cut(
            all_of(each(shares, lambda share: share.below(0.5), "{:.2f}×")), _cut(run)
        )

    item.claim(
        "The HCP models generate images that resemble faces.",
        "both have a Fréchet distance under half that of uniform noise",
        resemble,
        role=EXTRA,
    )
