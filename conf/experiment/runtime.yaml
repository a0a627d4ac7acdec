# @package _global_
experiment: runtime
methods: [w, sinkhorn, mmd, sw, max_sw, gsw, tsw, prw, hcp, hcp_grid, iprhcp, iprhcp_grid, prhcp, prhcp_grid]
n: [10, 100, 1000, 10000, 100000]
d: 4

cuts:
  quick: {trials: 2, n: [10, 100, 1000, 10000], budget: 1}
  standard:
    budget: 10
    method_trials: # Cells of about half a second or more.
      sinkhorn: {10000: 3}
      mmd: {10000: 3}
      prw: {1000: 3}
      sw: {100000: 5}
      max_sw: {100000: 5}
      gsw: {100000: 5}
      tsw: {100000: 5}
      iprhcp: {100000: 5}
      iprhcp_grid: {100000: 5}
      prhcp: {100000: 5}
      prhcp_grid: {100000: 5}
