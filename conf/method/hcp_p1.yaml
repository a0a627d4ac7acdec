# Of order 1, like TSW.
label: HCP (p = 1)
function: hcp_core.hcp
pairwise: hcp_core.pairwise
plan: hcp_core.hcp_plan
options: {curve: median, p: 1}
style: {color: "#882255", marker: "v", linestyle: "-."}
