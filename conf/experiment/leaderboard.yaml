# @package _global_
defaults:
  - /track: common

experiment: leaderboard
methods:
  [hcp, hcp_p1, hcp_refined, iprhcp, w_index, sw, qsw, ebsw, tsw, tsw_lines, flowtree, flowtree_p1,
   chamfer, energy, bures, sinkhorn_divergence, min_swgg, expected_sliced, hcp_mass, embed_cells,
   embed_cells_w, embed_reference, embed_reference_w]
method_options:
  sinkhorn_divergence: {reg: [0.3, 0.1, 0.03], dtype: float32}
most_efforts: {} # By data set and method: only so many of the knob's values.
dataset: [clouds, digits, bbcsport]
n: 1024 # Points in a cloud.
most_points: 100000 # Of one of your own samples. A larger one is thinned at random.
samples: {clouds: 500, digits: 5000, documents: 2500, bbcsport: 500, own: 2500, other: 500}
queries: 300 # In each trial.
trials: 10
neighbours: 5
trial_seconds: 1000 # A slower method answers as many of a trial's queries as fit.
repeat_seconds: 0.2 # A quicker matrix is timed again until this is filled.

meaningless:
  d: each data set fixes its dimension
cuts:
  quick:
    methods: [hcp, w_index, sw, tsw, chamfer]
    n: 64
    most_points: 500
    samples: {clouds: 60, digits: 60, documents: 200, bbcsport: 25, own: 100, other: 60}
    queries: 15
    trials: 3
    widenings: 1
    tuning_seconds: 0.1
    trial_seconds: 1
    repeat_seconds: 0.01
  standard:
    n: 256
    most_points: 2000
    samples: {clouds: 400, digits: 400, documents: 1000, bbcsport: 100, own: 1000, other: 400}
    queries: 300
    trials: 5
    # These two take about as long as exact W.
    method_trials: {embed_cells_w: 3, embed_reference_w: 3}
    most_efforts:
      clouds: &short_rows {embed_cells_w: 2, embed_reference: 3, embed_reference_w: 2}
      digits: *short_rows
      bbcsport: {embed_cells_w: 2, embed_reference: 2, embed_reference_w: 1}
    tuning_seconds: 1
    trial_seconds: 2.5
    repeat_seconds: 0.05
    budget: 240
