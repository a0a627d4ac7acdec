label: HCP (mass)
function: hcp_core.hcp
pairwise: hcp_core.pairwise
plan: hcp_core.hcp_plan
options: {curve: mass}
style: {color: "#AA4499", marker: "h", linestyle: "-."}
