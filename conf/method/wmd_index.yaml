label: Word mover's distance (index)
function: hcp_core.wasserstein
pairwise: tasks.models.searches.by_index
plan: baselines._plans.certified
options: {p: 1, norm: 2}
style: {color: "#000000", marker: "v", linestyle: ":"}
