"""The Hilbert curve projection distance and its projected variants, for NumPy and Torch."""

from hcp_core.distance import hcp, hcp_plan
from hcp_core.matrix import pairwise
from hcp_core.ordering import Prepared, hilbert_order, prepare
from hcp_core.plan import Plan
from hcp_core.projected import iprhcp, iprhcp_pairwise
from hcp_core.subspace import Subspace, prhcp, prhcp_subspace

__version__ = "0.1.0"
__all__ = [
    "Plan",
    "Prepared",
    "Subspace",
    "hcp",
    "hcp_plan",
    "hilbert_order",
    "iprhcp",
    "iprhcp_pairwise",
    "pairwise",
    "prepare",
    "prhcp",
    "prhcp_subspace",
]
