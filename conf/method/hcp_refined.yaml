label: HCP (refined)
function: hcp_core.hcp
pairwise: tasks.models.searches.refined_hcp
plan: hcp_core.hcp_plan
options: {refine: 8}
style: {color: "#882255", marker: "*", linestyle: "-"}
