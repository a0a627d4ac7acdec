"""Figure 8: the claims, as checks on the records."""

from functools import partial

from tasks.datasets.flow_targets import PUMA
from tasks.harness.claims import Finding, claim
from tasks.harness.results import Missing, Run

PAPER_TARGETS = ["circle", "swiss_roll", "gaussians_25", PUMA]


def check(run: Run) -> None:
    n, snapshot = max(run.levels("n")), min(run.config["snapshot_step"], run.config["steps"])

    def ahead(shape: str, method: str) -> Finding:
        rivals = [
            m for m in run.levels("method", shape=shape, status="ok") if not m.startswith("hcp")
        ]
        if not rivals:
            raise Missing("no sliced method ran")
        means = {
            m: run.mean("distance", method=m, shape=shape, n=n, step=snapshot)
            for m in (method, *rivals)
        }
        best = min(rivals, key=means.__getitem__)
        lower = [means[method] < means[rival] for rival in rivals]
        return (
            f"{means[method]:.3g}, below {sum(lower)} of {len(rivals)} rivals; the best is "
            f"{run.label(best)} at {means[best]:.3g}",
            lower,
        )

    for shape in run.levels("shape", shape=PAPER_TARGETS):
        for method in ("hcp", "hcp_grid"):
            statement = f"On {shape}, {run.label(method)} converges faster than the sliced flows."
            claim(
                run,
                "Figure 8",
                statement,
                f"lower mean W at step {snapshot} than each rival",
                partial(ahead, shape, method),
                needs_data=shape == PUMA,
            )
