# @package _global_
defaults:
  - /track: common
  - /data@data.shift: shift
  - /data@data.scale: scale
  - /data@data.correlation: correlation
  - /data@data.lost_mode: lost_mode

experiment: power
methods:
  [hcp, iprhcp, w_certified, sw, ebsw, tsw, tsw_lines, chamfer, energy, mmd, bures,
   sinkhorn_divergence]
dataset: [shift, scale, correlation, lost_mode, cytometry]
data:
  cytometry: {title: thinned cells}
n: 100 # Points in each of the two samples.
d: [2, 10, 50]
draws: 199 # In each trial: so many for the threshold, for the level, and for the power.
tuning_draws: 200
trials: 10

cuts:
  quick:
    {methods: [hcp, w_certified, sw], d: [2, 10], draws: 39, tuning_draws: 10, trials: 2,
     widenings: 0, tuning_seconds: 0.05}
  standard: {draws: 99, tuning_draws: 50, trials: 3, tuning_seconds: 0.5, budget: 120}
