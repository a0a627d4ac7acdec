label: IPRHCP (grid)
function: hcp_core.iprhcp
pairwise: hcp_core.iprhcp_pairwise
options: {curve: grid, q: 2, n_projections: 50}
style: {color: "#CC79A7", marker: "+", linestyle: "--"}
