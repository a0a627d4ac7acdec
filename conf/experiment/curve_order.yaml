# @package _global_
experiment: curve_order
methods: [hcp_grid, hcp]
k: [3, 5, 7, 9, 11]
n: [100, 200, 400, 800, 1600, 3200, 6400]
d: [2, 10]
more_d: [4, 6, 8, 16, 32] # Run at the smallest n only, for time against d.

when_given:
  d: {more_d: []}
cuts:
  quick: {trials: 10}
