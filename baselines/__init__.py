"""The distances that HCP competes with.

Each takes `(x, y, a=None, b=None, *, ...)` under `hcp_core`'s rules for input, and returns a
distance with the root taken. Each docstring says whether it has a gradient. An iterative solver
that stops early issues a `ConvergenceWarning`.
"""

from baselines._energy import energy_distance
from baselines._energy_sliced import energy_based_sliced
from baselines._line_systems import tree_sliced_lines
from baselines.bsp_ot import bsp
from baselines.common import ConvergenceWarning
from baselines.debiased import sinkhorn_divergence
from baselines.entropic import sinkhorn
from baselines.exact import wasserstein
from baselines.gaussian import bures_wasserstein
from baselines.gsw import generalized_sliced
from baselines.gsw_sum import generalized_sliced_sum, max_generalized_sliced_sum
from baselines.kernel_mmd import mmd
from baselines.max_gsw import max_generalized_sliced
from baselines.max_sw import max_sliced
from baselines.nearest_points import chamfer
from baselines.prw import projection_robust
from baselines.qsw import quasi_sliced
from baselines.quadtree_flow import flowtree
from baselines.sliced_plans import expected_sliced, min_swgg
from baselines.sw import sliced
from baselines.tsw import tree_sliced

__all__ = [
    "ConvergenceWarning",
    "bsp",
    "bures_wasserstein",
    "chamfer",
    "energy_based_sliced",
    "energy_distance",
    "expected_sliced",
    "flowtree",
    "generalized_sliced",
    "generalized_sliced_sum",
    "max_generalized_sliced",
    "max_generalized_sliced_sum",
    "max_sliced",
    "min_swgg",
    "mmd",
    "projection_robust",
    "quasi_sliced",
    "sinkhorn",
    "sinkhorn_divergence",
    "sliced",
    "tree_sliced",
    "tree_sliced_lines",
    "wasserstein",
]
