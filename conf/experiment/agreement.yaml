# @package _global_
defaults:
  - /track: common

experiment: agreement
# Refined HCP is left out: with enough rounds it is W, and this track has no time to set against that.
methods:
  [hcp, hcp_p1, iprhcp, sw, qsw, ebsw, tsw, tsw_lines, flowtree, chamfer, energy, mmd, bures,
   sinkhorn_divergence, min_swgg, expected_sliced, hcp_mass, embed_cells, embed_reference]
method_options:
  sinkhorn_divergence: {reg: [1.0, 0.1, 0.01]}
dataset: [clouds, digits, bbcsport, cytometry]
data:
  cytometry: {mixed: true}
n: 1024 # Points in a cloud, and cells in a sample.
most_points: 100000 # Of one of your own samples. A larger one is thinned at random.
pairs: 100 # In each trial.
trials: 10
seeds: 5 # Of each random method, for its spread.

meaningless:
  d: each data set fixes its dimension
cuts:
  quick:
    {methods: [hcp, sw, tsw, chamfer], n: 100, pairs: 20, trials: 2, seeds: 2, widenings: 1,
     tuning_seconds: 0.1, most_points: 500}
  standard: {n: 256, most_points: 2000, trials: 3, seeds: 2, tuning_seconds: 1, budget: 240}
