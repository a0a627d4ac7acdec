# @package _global_
defaults:
  - override /data: modelnet10

experiment: modelnet
methods: [hcp, hcp_grid, sw, tsw, gsw, gsw_odd, mmd, sinkhorn]
method_options:
  sw: {n_projections: 10}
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

cuts:
  quick: {methods: [hcp, hcp_grid, sw], trials: 3, pair_seconds: 0.1}
  standard: {budget: 40}
