"""The paper's theorems, properties and examples, checked numerically."""

from tasks._moved import names_in_parts
from tasks.experiments.theory import claims, figures
from tasks.experiments.theory._search_claims import SHIFTS
from tasks.experiments.theory.protocol import cells, measure
from tasks.harness.results import Run

__all__ = ["cells", "measure", "report"]
__getattr__ = names_in_parts(__name__)

TITLE = "The theorems"
METRIC = "distance"
PLACE = 140
SECONDS = 20, 1000  # Rough guesses for the quick and standard profiles.
ITEMS = {
    "Theorem 1": "HCP is a metric, and never below W.",
    "Theorem 2": (
        "If distributions with one bounding box converge in total variation, HCP falls to 0."
    ),
    "Theorem 3": "HCP between a distribution and n points from it falls like n^(−1/(2·max(p, d))).",
    "Theorem 4": "IPRHCP is a metric, and never below IPRW.",
    "Theorem 5": "IPRHCP, times a given constant, is an upper bound on SW for every p.",
    "Theorem 6": (
        "IPRHCP's sampling error falls at a rate set by the subspace's dimension, whatever d is."
    ),
    "Theorem 7": "PRHCP is a metric, and never below PRW.",
    "Theorem 8": "The error from a curve of finite order k falls exponentially in k.",
    "Corollary 3.1": "HCP between two samples tends to HCP between their distributions.",
    "Corollary 3.2": "HCP between samples converges when their sizes differ, too.",
    "Corollary 3.3": (
        "On a distribution in two separate parts, the sampling error falls like n^(−1/(2p)) for p"
        " ≥ d."
    ),
    "Corollary 3.4": (
        "On a discrete distribution, the sampling error falls like n^(−1/(2p)), whatever d is."
    ),
    "Corollary 5.1": "IPRHCP is a multiple of SW if each projection repeats one direction.",
    SHIFTS: "HCP responds to a shift as W does.",
    "Property 2": "Multiplying both samples by any number multiplies HCP by its absolute value.",
    "Example 1": "HCP need not fall to 0 when W does. A formula gives its value on four points.",
    "Example 2": "HCP between two parallel segments is the gap between them.",
    "Section 3.6": "A Z-order curve can replace Hilbert's, but converges more slowly.",
}


def report(run: Run) -> None:
    figures.draw(run)
    claims.check(run)
