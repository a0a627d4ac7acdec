# @package _global_
defaults:
  - override /data: modelnet10 # For the kind `mesh`.

experiment: speed
methods: [hcp, hcp_grid, pot_bsp, pot_sw, w, hilbertcurve, iprhcp, sw]
n: [100, 1000, 10000, 100000, 1000000, 10000000]
d: [2, 3, 10, 100]
# Also exponential, weighted, far_clusters and mesh. The pixels are the forest pair's if that is on
# disk, else those of scikit-learn's photographs.
kind: [gaussian, clustered, pixels]
trials: 5
# Gaussian data at d = 2 and 3 with all threads gets all trials and sizes. Other cells get these:
other_trials: 5
other_largest_n: {}
largest_n: {} # By method, for all cells.
largest_nd: 100000000 # Coordinates in one sample: 800 MB.
repeat_seconds: 0.3
repeats: 5 # The fewest, in the cells that report their spread.
equal_threads: # Kind, n and d at which both curves and BSP-OT get one thread each.
  - [exponential, 100, 2]
  - [exponential, 1000, 3]
  - [exponential, 100000, 3]
  - [exponential, 1000000, 3]
  - [exponential, 100000, 10]
  - [exponential, 100000, 100]
  - [far_clusters, 100000, 3]
  - [far_clusters, 100000, 10]
  - [pixels, 100000, 3]
  - [pixels, 1000000, 3]
  - [mesh, 100000, 3]
  - [mesh, 1000000, 3]
scaling: # At d = 3, on one thread and on all.
  kind: [exponential, weighted, far_clusters, pixels, mesh]
  n: [100000, 1000000, 10000000]
projections: {d: 20, n: 1000000}
refine: {n: 20000, rounds: 8}
gradient: {clouds: 64, points: 1024}
matrix: {rows: 300, columns: 500, points: 2000}
start_up: true

cuts:
  quick:
    n: [100, 1000, 10000, 100000]
    d: [2, 3]
    kind: [gaussian, pixels]
    trials: 1
    largest_n: {w: 1000, hilbertcurve: 1000, pot_sw: 10000}
    repeat_seconds: 0.02
    repeats: 3
    equal_threads: [[exponential, 100, 2], [exponential, 1000, 3], [pixels, 100000, 3]]
    scaling.n: []
    projections.n: []
    refine.n: []
    start_up: false
  standard:
    trials: 3
    other_trials: 1
    largest_n: {w: 1000, hilbertcurve: 1000, pot_sw: 10000, pot_bsp: 1000000}
    other_largest_n: {hcp: 1000000, hcp_grid: 1000000, pot_bsp: 100000}
    largest_nd: 30000000
    repeat_seconds: 0.05
    repeats: 3
