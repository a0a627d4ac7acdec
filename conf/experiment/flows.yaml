# @package _global_
experiment: flows
methods: [hcp, hcp_grid, hcp_refined, hcp_p_schedule, sw, gsw3, gsw, max_sw, max_gsw3, max_gsw]
method_options:
  sw: {n_projections: 1}
  gsw3: {n_projections: 1}
  gsw: {n_projections: 1}
  max_sw: {max_iter: 200}
  max_gsw3: {max_iter: 200}
  max_gsw: {max_iter: 200}
# Built-in names, points files or silhouette images.
target: [circle, swiss_roll, gaussians_25, puma]
n: 1000
steps: 200
learning_rate: 0.01
judged_steps: [0, 10, 20, 30, 40, 50, 60, 70, 80, 90, 100, 110, 120, 130, 140, 150, 160, 170, 180, 190, 200]
snapshot_step: 150
# By method, the p that holds from each step on. The authors raise p partway; the steps are ours.
p_schedules:
  hcp_p_schedule: {100: 4, 150: 8}
threads: 1 # The problems are too small to share.

cuts:
  quick:
    methods: [hcp, hcp_grid, sw, gsw, max_sw]
    trials: 1
    judged_steps: [0, 50, 100, 150, 200]
  standard:
    trials: 12
    judged_steps: [0, 30, 60, 90, 120, 150, 200]
