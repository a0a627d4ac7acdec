"""The Hilbert curve projection distance, its variants, and certified Wasserstein distances."""

from hcp_core import _moved
from hcp_core import compat as compat
from hcp_core._api.barycenter import barycenter
from hcp_core._api.embed import embed
from hcp_core._api.gromov import Alignment, gromov_wasserstein
from hcp_core._api.hcp import hcp, hcp_plan
from hcp_core._api.histograms import wasserstein_histograms
from hcp_core._api.index import WassersteinIndex
from hcp_core._api.iprhcp import iprhcp, iprhcp_pairwise
from hcp_core._api.order import hilbert_order, prepare
from hcp_core._api.pairwise import pairwise
from hcp_core._api.prhcp import Subspace, prhcp, prhcp_subspace
from hcp_core._api.transport import transport, transport_cost
from hcp_core._api.wasserstein import Bounds, wasserstein, wasserstein_bounds, wasserstein_pairwise
from hcp_core._inputs.prepared import Prepared
from hcp_core._solvers.plan import Plan

__version__ = "0.4.0"  # Both pyproject.toml files read it here.
__all__ = [
    "Alignment",
    "Bounds",
    "Plan",
    "Prepared",
    "Subspace",
    "WassersteinIndex",
    "barycenter",
    "embed",
    "gromov_wasserstein",
    "hcp",
    "hcp_plan",
    "hilbert_order",
    "iprhcp",
    "iprhcp_pairwise",
    "pairwise",
    "prepare",
    "prhcp",
    "prhcp_subspace",
    "transport",
    "transport_cost",
    "wasserstein",
    "wasserstein_bounds",
    "wasserstein_histograms",
    "wasserstein_pairwise",
]

_moved.install()
