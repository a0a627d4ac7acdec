# @package _global_
defaults:
  - /track: common

experiment: couplings
methods: [hcp, hcp_grid, hcp_refined, w_certified, bsp, sinkhorn, flowtree, min_swgg, expected_sliced]
method_options:
  hcp_refined: {refine: [1, 4, 16]}
  sinkhorn: {tol: 1.0e-4}
dataset: [pixels, clouds, cytometry, noise_to_digits]
points: {noise_to_digits: 256, other: 5000}
trials: 20
repeat_seconds: 0.2 # A quicker plan is timed again until this is filled.

meaningless:
  d: each data set fixes its dimension
cuts:
  quick:
    methods: [hcp, hcp_refined, w_certified, bsp, min_swgg]
    points: {noise_to_digits: 64, other: 200}
    trials: 4
    widenings: 1
    tuning_seconds: 0.05
    repeat_seconds: 0.003
  standard:
    {points: {noise_to_digits: 256, other: 2000}, trials: 12, tuning_seconds: 0.5,
     repeat_seconds: 0.03, budget: 120}
