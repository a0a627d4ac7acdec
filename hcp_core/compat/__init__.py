"""The exact solvers under the names and arguments of POT and SciPy. Neither package is needed.

Example:
    >>> from hcp_core import compat as ot
    >>> ot.emd2([], [], [[4.0, 1.0], [2.0, 3.0]])
    1.5
"""

from hcp_core.compat._pot import emd, emd2
from hcp_core.compat._scipy import linear_sum_assignment, wasserstein_distance_nd

__all__ = ["emd", "emd2", "linear_sum_assignment", "wasserstein_distance_nd"]
