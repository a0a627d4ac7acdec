# @package _global_
experiment: gaussian_mixture
methods: [w, sinkhorn, hcp, hcp_grid, hcp_mass, sw, max_sw, gsw_sum, gsw]
n: 1000
alpha: [0.0, 0.2, 0.4, 0.6, 0.8, 1.0]
cluster_std: 0.1

meaningless:
  d: its mixtures lie in the plane
cuts:
  quick: {trials: 5}
