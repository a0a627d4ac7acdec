# @package _global_
defaults:
  - /track: common

experiment: descent
methods: [hcp, hcp_refined, iprhcp, w_certified, sw, ebsw, tsw_lines, chamfer, energy, min_swgg]
dataset: [clouds, circle, swiss_roll, gaussians_25, puma, cytometry, mixture]
points: {clouds: 2048, other: 1000}
d: 50 # Of the mixture.
steps: {clouds: 500, other: 200}
equal_seconds: {clouds: 2.0, other: 0.5}
most_seconds: 3000 # A method that would take longer for the steps is read after equal time only.
step_size: [0.01, 0.03, 0.1] # Adam's, in units of the target's spread.
trials: 10

cuts:
  quick:
    methods: [hcp, sw]
    dataset: [clouds, gaussians_25, cytometry, mixture]
    points: {other: 100}
    steps: {other: 40}
    equal_seconds: {other: 0.02}
    trials: 4
    widenings: 1
    tuning_seconds: 0.1
    most_seconds: 2
  standard:
    points: {clouds: 2048, other: 400}
    equal_seconds: {clouds: 0.5, other: 0.1}
    trials: 5
    tuning_seconds: {clouds: 1.2, other: 0.2}
    most_seconds: 12
    budget: 400
