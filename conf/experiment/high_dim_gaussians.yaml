# @package _global_
experiment: high_dim_gaussians
# GSW has degree 3, since degree 5 has three million terms at d = 50.
methods: [w, sinkhorn, mmd, sw, max_sw, gsw3, tsw, prw, hcp, hcp_grid, iprhcp, iprhcp_grid, prhcp, prhcp_grid]
method_options:
  sinkhorn: {reg: 2.0, tol: 1.0e-4} # The paper gives no reg. Costs here are near 100.
n: 200
d: 50
theta:
  mean: [-2.0, -1.6, -1.2, -0.8, -0.4, 0.0, 0.4, 0.8, 1.2, 1.6, 2.0]
  variance: [1.0, 1.4, 1.8, 2.2, 2.6, 3.0, 3.4, 3.8, 4.2, 4.6, 5.0]
  correlation: [-1.0, -0.8, -0.6, -0.4, -0.2, 0.0, 0.2, 0.4, 0.6, 0.8, 1.0]
scale: [notebook, text] # Whether 3 and θ are standard deviations or variances.
threads: 1 # The problems are too small to share.

cuts:
  quick:
    trials: 2
    scale: [notebook]
    theta: {mean: [-2.0, 0.0, 1.0, 2.0], variance: [1.0, 3.0, 4.0, 5.0], correlation: [-1.0, 0.0, 0.5, 1.0]}
  standard: {trials: 30}
