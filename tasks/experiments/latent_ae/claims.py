"""Figure 10: the claims, as checks on the records."""

from functools import partial

from tasks.harness.claims import Finding, claim, each
from tasks.harness.results import Run


def check(run: Run) -> None:
    priors, last = run.levels("prior"), run.config["epochs"]

    def ratios(metric: str, method: str, epochs: list[int]) -> dict[str, float]:
        def mean(name: str, prior: str) -> float:
            return run.mean(metric, method=name, prior=prior, epoch=epochs)

        return {
            f"{prior}, {run.label(rival)}": mean(rival, prior) / mean(method, prior)
            for prior in priors
            for rival in ("sw", "mmd")
        }

    def faster(method: str) -> Finding:
        return each(
            ratios("latent_sw", method, list(range(1, max(last // 2, 1) + 1))),
            lambda ratio: ratio >= 1.25,
            "{:.2f}×",
        )

    for method in ("hcp", "hcp_grid"):
        statement = f"With {run.label(method)}, the codes converge much faster than with SW or MMD."
        claim(
            run,
            "Figure 10",
            statement,
            "over the first half of the epochs, the rival's mean latent SW is at least 1.25× its",
            partial(faster, method),
        )
    claim(
        run,
        "Figure 10",
        "The three models are alike in image space.",
        "the rivals' last image SW is within 25% of HCP's",
        lambda: each(
            ratios("image_sw", "hcp", [last]), lambda ratio: 0.75 <= ratio <= 1.25, "{:.2f}×"
        ),
    )
    claim(
        run,
        "Figure 10",
        "HCP-AE's codes follow the prior.",
        "last latent SW under 0.1, a tenth of the prior's radius",
        lambda: each(
            {
                prior: run.mean("latent_sw", method="hcp", prior=prior, epoch=last)
                for prior in priors
            },
            lambda value: value < 0.1,
        ),
    )
