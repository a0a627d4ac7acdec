# @package _global_
experiment: speed
methods: [hcp, hcp_grid, pot_bsp, pot_sw, w, hilbertcurve, iprhcp, sw]
n: [100, 1000, 10000, 100000, 1000000, 10000000]
d: [2, 3, 10, 100]
kind: [gaussian, clustered, pixels]
trials: 5
# The targets are set on Gaussian data at d = 2 and 3 with all threads. Other cells get these:
other_trials: 5
other_largest_n: {}
largest_n: {} # By method, for all cells.
largest_nd: 100000000 # Coordinates in one sample: 800 MB.
repeat_seconds: 0.3
matrix: {rows: 300, columns: 500, points: 2000}
start_up: true

cuts:
  quick:
    n: [100, 1000, 10000, 100000]
    d: [2, 3, 10]
    trials: 1
    largest_n: {w: 1000, hilbertcurve: 1000, pot_sw: 10000}
    repeat_seconds: 0.03
    start_up: false
  standard:
    trials: 3
    other_trials: 1
    largest_n: {w: 1000, hilbertcurve: 10000, pot_sw: 100000, pot_bsp: 1000000}
    other_largest_n: {hilbertcurve: 1000, pot_sw: 10000, pot_bsp: 100000}
    largest_nd: 30000000
    repeat_seconds: 0.1
