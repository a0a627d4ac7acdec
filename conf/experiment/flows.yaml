# @package _global_
experiment: flows
methods:
  [hcp_authors, sw, gsw3_sum, gsw_sum, max_sw, max_gsw3_sum, max_gsw_sum,
   hcp, hcp_grid_authors, hcp_grid, hcp_refined, hcp_p_schedule, gsw3, gsw, max_gsw3, max_gsw,
   hcp_mass_authors, hcp_mass]
method_options:
  sw: {n_projections: 1}
  gsw3_sum: {n_projections: 1}
  gsw_sum: {n_projections: 1}
  gsw3: {n_projections: 1}
  gsw: {n_projections: 1}
  max_sw: {max_iter: 200}
  max_gsw3_sum: {max_iter: 200}
  max_gsw_sum: {max_iter: 200}
  max_gsw3: {max_iter: 200}
  max_gsw: {max_iter: 200}
# Built-in names, points files or silhouette images.
target: [circle, swiss_roll, gaussians_25, puma]
n: 1000
steps: 200
learning_rate: 0.01
judged_steps: [0, 10, 20, 30, 40, 50, 60, 70, 80, 90, 100, 110, 120, 130, 140, 150, 160, 170, 180, 190, 200]
snapshot_step: 150
full_trials: null # Later trials stop at step 60. null: none does.
# A schedule gives the p that holds from each step on. The authors' own, by target:
authors_methods: [hcp_authors, hcp_grid_authors, hcp_mass_authors]
authors_p:
  swiss_roll: {80: 4, 150: 8}
  gaussians_25: {100: 4}
  puma: {100: 4}
p_schedules: # By method, for every target.
  hcp_p_schedule: {100: 4, 150: 8}
threads: 1 # The problems are too small to share.

when_given:
  trials: {full_trials: null}
meaningless:
  d: its targets are shapes in the plane
cuts:
  quick:
    methods: [hcp_authors, sw, gsw_sum, max_sw, hcp, hcp_grid]
    n: 400
    trials: 1
    judged_steps: [0, 30, 60, 150, 200]
  standard:
    full_trials: 12
    # Only HCP and its closest rival need all trials to tell them apart in the early steps.
    method_trials:
      {sw: 12, gsw3_sum: 12, gsw_sum: 12, max_sw: 12, max_gsw3_sum: 12, hcp: 12, hcp_grid_authors: 12,
       hcp_grid: 3, hcp_refined: 3, hcp_p_schedule: 3, gsw3: 3, gsw: 3, max_gsw3: 3, max_gsw: 3,
       hcp_mass_authors: 12, hcp_mass: 3}
    judged_steps: [0, 30, 60, 90, 120, 150, 200]
