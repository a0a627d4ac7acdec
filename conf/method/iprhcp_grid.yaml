label: IPRHCP (grid)
function: hcp_core.iprhcp
options: {curve: grid, q: 2, n_projections: 50}
style: {color: "#CC79A7", marker: "+", linestyle: "--"}
