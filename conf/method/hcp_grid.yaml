label: HCP (grid)
function: hcp_core.hcp
pairwise: hcp_core.pairwise
plan: hcp_core.hcp_plan
options: {curve: grid}
style: {color: "#E69F00", marker: "s", linestyle: "--"}
