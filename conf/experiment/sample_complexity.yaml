# @package _global_
experiment: sample_complexity
methods: [w, hcp, hcp_grid, sw, iprhcp, iprhcp_grid, prhcp, prhcp_grid]
n: [500, 1000, 2000, 4000, 8000]
d: [2, 20]
threads: 1 # The exact solver, which takes most of the time, has one thread.

cuts:
  quick: {trials: 3, n: [250, 500, 1000, 2000]}
  standard: {budget: 180, method_trials: {w: {8000: 3}}}
