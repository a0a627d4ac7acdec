# @package _global_
defaults:
  - override /data: modelnet10

experiment: modelnet
methods: [hcp, sw, tsw, gsw_sum, mmd, sinkhorn, w_index, hcp_grid, hcp_mass, hcp_p1, sw_50, gsw, gsw_odd]
method_options:
  sw: {n_projections: 10}
  gsw_sum: {n_projections: 10}
  gsw: {n_projections: 10}
  gsw_odd: {n_projections: 10}
  mmd: {dtype: float32}
  sinkhorn: {dtype: float32, tol: 1.0e-3}
n: [100, 200, 500, 1000, 2000]
trials: 10
train_per_class: 50
test_per_class: 30
neighbours: 5
pair_seconds: 0.3 # How long the pair-by-pair way is timed before it is extrapolated.

meaningless:
  d: its points are drawn from meshes in three dimensions
cuts:
  quick: {methods: [hcp, hcp_grid, sw], trials: 3, pair_seconds: 0.1}
  # The paper has no value for MMD and Sinkhorn past n = 500 either.
  standard:
    budget: 300
    pair_seconds: 0.1
    method_trials: {mmd: {1000: 0}, sinkhorn: {1000: 0}}
