# @package _global_
experiment: high_dim_gaussians
# GSW has degree 3, since degree 5 has three million terms at d = 50.
methods: [w, sinkhorn, mmd, sw, max_sw, gsw3, tsw, prw, hcp, hcp_grid, iprhcp, iprhcp_grid, prhcp, prhcp_grid]
method_options:
  sinkhorn: {reg: 2.0, tol: 1.0e-4} # The paper gives no reg. Costs here are near 100.
n: 200
d: 50
theta:
  mean: [-2.0, -1.0, 0.0, 1.0, 2.0]
  variance: [1.0, 2.0, 3.0, 4.0, 5.0]
  correlation: [-1.0, -0.5, 0.0, 0.5, 1.0]
threads: 1 # The problems are too small to share.

cuts:
  quick: {trials: 2}
