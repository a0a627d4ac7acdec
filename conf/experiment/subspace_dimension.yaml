# @package _global_
experiment: subspace_dimension
methods: [prhcp, prhcp_grid]
n: 100
d: 50
q: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30]
q_star: [2, 4, 7, 10]
frame: [rotated, axes] # The data under a random rotation, and on the axes as the paper has it.
axes_trials: 100
threads: 1 # The problems are too small to share.

cuts:
  quick: {trials: 3, axes_trials: 1}
  standard: {trials: 40, axes_trials: 10}
