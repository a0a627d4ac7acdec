"""Figure 10: the claims, as checks on the records."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from tasks.experiments.latent_ae.protocol import FULL_SIZE
from tasks.harness.claims import (
    EXTRA,
    FURTHER,
    Finding,
    Item,
    each,
    on_both_curves,
    span,
    sum_up,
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
PAPER = {"width": 16, "batch": 500, "train_images": 60_000}
PAPER_EPOCHS = 40
EARLY_EPOCHS = range(2, 7)  # The authors' plots show a gap from the second epoch on.
MUCH_FASTER = 1.25
# Latent SW by epoch, of one seed on the ring. It is read off the paper's plot of its logarithm.
PUBLISHED = pd.DataFrame(
    {
        "hcp": [-0.85, -2.2, -2.4, -2.4, -2.35, -2.2],
        "sw": [-1.1, -1.75, -1.9, -1.9, -1.9, -2.0],
        "mmd": [-0.7, -1.1, -1.3, -1.5, -1.9, -1.9],
    },
    index=range(1, 7),
).apply(np.exp)


def parts(run: Run) -> tuple[Run, Run | None]:
    """The training that the config describes, and its first epochs at full size if those ran."""
    if "size" not in run.records:
        return run, None
    is_full_size = run.records["size"].notna()
    config = run.config | FULL_SIZE | {"epochs": run.config["full_size_epochs"]}
    full_size = replace(run, records=run.records[is_full_size], info=run.info | {"config": config})
    return replace(run, records=run.records[~is_full_size]), full_size


def collapsed_trials(run: Run) -> list[int]:
    """Those in which some decoder saturated at once, and drew the same image in every epoch."""
    scores = run.rows(metric="image_sw", status="ok").groupby(["trial", "method", "prior"])["value"]
    is_constant = scores.std() < 1e-4 * scores.mean()
    return sorted({trial for trial, *_ in is_constant.index[is_constant]})


def is_stuck(run: Run, method: str) -> bool:
    """Whether its codes came no nearer to the prior from epoch to epoch, in any training."""
    rows = run.rows(metric="latent_sw", status="ok", method=method)
    scores = rows.groupby(["trial", "prior"])["value"]
    return not rows.empty and bool((scores.std() < 0.01 * scores.mean()).all())


def check(run: Run) -> None:
    long, full_size = parts(run)
    for item in on_both_curves(long, "Figure 10"):
        has_method = full_size and item.method() in full_size.levels("method")
        _claims(item, full_size if full_size and has_method else long)


def _claims(item: Item, early: Run) -> None:
    """`early` is the training nearest to the paper's, which may stop after the early epochs."""
    run, method, name = item.run, item.method(), item.label()
    priors, cut = run.levels("prior"), training_cut(run, PAPER | {"epochs": PAPER_EPOCHS})
    last = early.config["epochs"]
    early_cut = training_cut(early, PAPER | {"epochs": EARLY_EPOCHS[-1]})
    early_epochs = [epoch for epoch in EARLY_EPOCHS if epoch <= last] or [last]
    stuck = [rival for rival in RIVALS if is_stuck(early, rival)]

    def against_both(
        part: Run, metric: str, epochs: list[int], holds: Callable[[Estimate], Case]
    ) -> Finding:
        words, cases = [], []
        for prior in early.levels("prior"):
            over_ours = partial(paired_ratio, part, metric, prior=prior, epoch=epochs)
            ratios = {
                f"{run.label(rival)} on the {prior}": over_ours(rival, method) for rival in RIVALS
            }
            text, by_rival = each(ratios, holds, "{:.2f}×")
            words.append(text)
            # In the paper both rivals train, so one that fails to is no evidence either way.
            paired = zip(RIVALS, by_rival, strict=True)
            cases.append(every(None if rival in stuck else case for rival, case in paired))
        words += [f"{run.label(rival)} does not train" for rival in stuck]
        return unless_cut(("; ".join(words), cases), early_cut)

    def way_to_blob(prior: str) -> Estimate:
        """Where the last codes' exact W lies: 0 is the prior's own, and 1 a Gaussian blob's."""
        codes, floor, blob = (
            by_trial(run, metric, method=method, prior=prior)
            for metric in ("latent_w", "floor_w", "blob_w")
        )
        return Estimate.of((codes - floor.mean()) / (blob.mean() - floor.mean()))

    def follow() -> Finding:
        shares = {prior: way_to_blob(prior) for prior in priors}
        return unless_cut(each(shares, lambda share: share.below(0.5), "{:.2f}"), cut)

    def much_faster(part: Run) -> Finding:
        return against_both(part, "latent_sw", early_epochs, lambda lag: lag.above(MUCH_FASTER))

    statement = f"With {name}, the codes converge much faster than with SW or MMD"
    threshold = (
        f"over epochs {span(early_epochs, 'd')}, each rival's latent SW is above "
        f"{MUCH_FASTER}× its own"
    )
    theirs = PUBLISHED.loc[list(EARLY_EPOCHS)].mean()
    published = ", ".join(f"{rival.upper()} {theirs[rival] / theirs.hcp:.1f}×" for rival in RIVALS)
    item.claim(f"{statement}.", threshold, partial(much_faster, early), f"{published} (one seed)")
    collapsed = collapsed_trials(early) if item.judged else []
    learning = replace(early, records=early.records[~early.records["trial"].isin(collapsed)])
    if collapsed and not learning.records.empty:
        check = partial(much_faster, learning)
        item.claim(f"{statement}, in the seeds whose decoders learn.", threshold, check, role=EXTRA)
    item.claim(
        f"With {name}, the codes take the prior's shape.",
        "exact W is under half way from the prior's own (0) to a Gaussian blob's (1)",
        follow,
        role=FURTHER,
    )
    item.claim(
        f"{name}, SW and MMD are alike in image space.",
        f"after epoch {last}, each rival's image SW is within 25% of its own",
        partial(against_both, early, "image_sw", [last], lambda times: times.within(0.75, 1.25)),
        role=FURTHER,
    )

    def lag(rival: str, part: Run) -> str:
        over_ours = partial(paired_ratio, part, "latent_sw", rival, method, epoch=early_epochs)
        return span((over_ours(prior=prior).value for prior in early.levels("prior")), ".1f")

    def lags() -> str:
        return "; ".join(
            f"{run.label(rival)} does not train here, unlike in the paper"
            if rival in stuck
            else f"{run.label(rival)}'s codes lie {lag(rival, early)} times as far from the prior "
            "as HCP's"
            for rival in RIVALS
        )

    item.finding(lambda: f"early on, {lags()}{' (reduced training)' if early_cut else ''}")
    if item.judged:
        training = runs_in_words(early, early_cut) + ("" if early_cut else " at full size")
        sum_up(run, lambda: f"the claim on the early epochs rests on {training}")
    if collapsed:

        def without_them() -> str:
            trained = [rival for rival in RIVALS if rival not in stuck]
            if not trained or learning.records.empty:
                return ""
            ratios = (f"{lag(rival, learning)} for {run.label(rival)}" for rival in trained)
            return f". Without those, the ratio is {' and '.join(ratios)}"

        count = len(collapsed)
        sum_up(run, lambda: f"in {count} of them a decoder collapses to one image{without_them()}")
