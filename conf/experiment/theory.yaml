# @package _global_
experiment: theory
methods: [hcp_grid, hcp, hcp_zorder]
n: [64, 256, 1024, 4096, 16384]
d: [2, 3, 5]
k: [1, 2, 3, 4, 6, 8]
threads: 1 # The problems are too small to share.

cuts:
  quick: {trials: 10, n: [64, 256, 1024, 4096]}
