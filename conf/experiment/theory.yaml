# @package _global_
# A trial is one sample for each rate, and for the search two cases at each p.
experiment: theory
methods: [hcp_grid, hcp, hcp_mass, hcp_zorder]
p: [1, 1.5, 2, 2.5, 3, 4, 6, 8] # For the search for counter-examples, which picks its own n and d.
rate_p: [1, 2, 4, 8] # For the rates, like the keys below.
n: [64, 256, 1024, 4096, 16384]
large_n: [65536, 262144, 1048576, 4194304] # For Theorem 6 and the Z-order curve.
zorder_n: [16777216] # The Z-order curve alone goes on to these after large_n.
d: [2, 3, 5]
k: [1, 2, 3, 4, 6, 8]
threads: 1 # The problems are too small to share.

when_given:
  n: {large_n: []}
cuts:
  quick:
    {methods: [hcp_grid, hcp, hcp_zorder], trials: 5, p: [1, 2, 3, 8], rate_p: [2, 4],
     n: [64, 256, 1024, 4096], large_n: []}
  standard: {budget: 300}
