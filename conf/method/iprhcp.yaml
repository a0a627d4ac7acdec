label: IPRHCP
function: hcp_core.iprhcp
options: {curve: median, q: 2, n_projections: 50}
style: {color: "#CC79A7", marker: "P", linestyle: "-"}
