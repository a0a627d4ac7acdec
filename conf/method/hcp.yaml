label: HCP
function: hcp_core.hcp
pairwise: hcp_core.pairwise
plan: hcp_core.hcp_plan
options: {curve: median}
style: {color: "#D55E00", marker: "o", linestyle: "-"}
