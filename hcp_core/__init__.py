"""The Hilbert curve projection distance, its variants, and certified Wasserstein distances."""

from hcp_core._barycenter import barycenter
from hcp_core._certified.api import Bounds, wasserstein, wasserstein_bounds, wasserstein_pairwise
from hcp_core.distance import hcp, hcp_plan
from hcp_core.matrix import pairwise
from hcp_core.ordering import Prepared, hilbert_order, prepare
from hcp_core.plan import Plan
from hcp_core.projected import iprhcp, iprhcp_pairwise
from hcp_core.subspace import Subspace, prhcp, prhcp_subspace

__version__ = "0.1.0"
__all__ = [
    "Bounds",
    "Plan",
    "Prepared",
    "Subspace",
    "barycenter",
    "hcp",
    "hcp_plan",
    "hilbert_order",
    "iprhcp",
    "iprhcp_pairwise",
    "pairwise",
    "prepare",
    "prhcp",
    "prhcp_subspace",
    "wasserstein",
    "wasserstein_bounds",
    "wasserstein_pairwise",
]
