label: W (certified)
function: hcp_core.wasserstein
pairwise: hcp_core.wasserstein_pairwise
plan: baselines._plans.certified
style: {color: "#0072B2", marker: "P", linestyle: "-"}
