label: min-SWGG
function: baselines.min_swgg
pairwise: baselines.sliced_plans.min_swgg_pairwise
plan: baselines._plans.min_swgg
options: {n_projections: 50}
style: {color: "#56B4E9", marker: ">", linestyle: "-."}
