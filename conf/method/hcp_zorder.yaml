label: HCP (Z-order)
function: hcp_core.hcp
pairwise: hcp_core.pairwise
plan: hcp_core.hcp_plan
options: {curve: zorder}
style: {color: "#44AA99", marker: "d", linestyle: ":"}
