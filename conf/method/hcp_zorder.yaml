label: HCP (Z-order)
function: hcp_core.hcp
pairwise: hcp_core.pairwise
options: {curve: zorder}
style: {color: "#44AA99", marker: "d", linestyle: ":"}
