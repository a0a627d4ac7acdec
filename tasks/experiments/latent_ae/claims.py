"""Figure 10: the claims, as checks on the records."""

from collections.abc import Callable
from functools import partial

from tasks.harness.claims import (
    FURTHER,
    Finding,
    Item,
    each,
    listed,
    on_both_curves,
    span,
    unless_cut,
)
from tasks.harness.estimates import (
    Case,
    Estimate,
    by_trial,
    every,
    paired_ratio,
)
from tasks.harness.results import Run
from tasks.models.autoencoders.cuts import runs_in_words, training_cut

RIVALS = ("sw", "mmd")
PAPER = {"width": 16, "epochs": 40, "batch": 500, "train_images": 60_000}
MUCH_FASTER = 1.25


def check(run: Run) -> None:
    for item in on_both_curves(run, "Figure 10"):
        _claims(item)


def _claims(item: Item) -> None:
    run, method, name = item.run, item.method(), item.label()
    priors, last, cut = run.levels("prior"), run.config["epochs"], training_cut(run, PAPER)
    first_half = list(range(1, max(last // 2, 1) + 1))

    def over_ours(metric: str, rival: str, prior: str, epochs: list[int]) -> Estimate:
        return paired_ratio(run, metric, rival, method, prior=prior, epoch=epochs)

    def against_both(metric: str, epochs: list[int], holds: Callable[[Estimate], Case]) -> Finding:
        words, cases = [], []
        for prior in priors:
            found = {run.label(rival): over_ours(metric, rival, prior, epochs) for rival in RIVALS}
            text, own = each(found, holds, "{:.2f}×")
            words.append(f"on the {prior}, {text}")
            cases.append(every(own))
        return unless_cut(("; ".join(words), cases), cut)

    def way_to_blob(prior: str) -> Estimate:
        """Where the last codes' exact W lies: 0 is the prior's own, and 1 a Gaussian blob's."""
        codes, floor, blob = (
            by_trial(run, metric, method=method, prior=prior)
            for metric in ("latent_w", "floor_w", "blob_w")
        )
        return Estimate.of((codes - floor.mean()) / (blob.mean() - floor.mean()))

    def follow() -> Finding:
        found = {prior: way_to_blob(prior) for prior in priors}
        return unless_cut(each(found, lambda share: share.below(0.5), "{:.2f}"), cut)

    item.claim(
        f"With {name}, the codes converge much faster than with SW or MMD.",
        f"in the first half of the epochs, each rival's latent SW is above {MUCH_FASTER}× its own",
        partial(against_both, "latent_sw", first_half, lambda own: own.above(MUCH_FASTER)),
    )
    item.claim(
        f"With {name}, the codes take the prior's shape.",
        "exact W is under half way from the prior's own (0) to a Gaussian blob's (1)",
        follow,
    )
    item.claim(
        f"{name}, SW and MMD are alike in image space.",
        "each rival's last image SW is within 25% of its own",
        partial(against_both, "image_sw", [last], lambda own: own.within(0.75, 1.25)),
        role=FURTHER,
    )

    def lag(rival: str) -> str:
        return span(over_ours("latent_sw", rival, prior, first_half).value for prior in priors)

    item.finding(
        lambda: (
            f"over {runs_in_words(run, cut)}, the early codes of SWAE are {lag('sw')} times as "
            f"far from the prior as HCP-AE's and those of WAE {lag('mmd')} times, where we ask for "
            f"{MUCH_FASTER}; by exact W, with a perfect sample at 0 and a Gaussian blob at 1, "
            "HCP-AE's last codes lie at "
            + listed(f"{way_to_blob(prior):.2f} on the {prior}" for prior in priors)
        )
    )
