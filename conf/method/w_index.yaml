label: Exact W (by index)
function: hcp_core.wasserstein
pairwise: tasks.models.searches.by_index
plan: baselines._plans.certified
style: {color: "#000000", marker: "s", linestyle: "--"}
