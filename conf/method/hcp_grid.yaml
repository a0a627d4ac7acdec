label: HCP (grid)
function: hcp_core.hcp
pairwise: hcp_core.pairwise
options: {curve: grid}
style: {color: "#E69F00", marker: "s", linestyle: "--"}
