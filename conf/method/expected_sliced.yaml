label: Expected sliced plan
function: baselines.expected_sliced
pairwise: baselines.sliced_plans.expected_sliced_pairwise
plan: baselines._plans.expected_sliced
options: {n_projections: 50}
style: {color: "#661100", marker: "<", linestyle: ":"}
