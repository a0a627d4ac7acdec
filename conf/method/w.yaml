label: W
function: baselines.wasserstein
pairwise: baselines.exact.pairwise
plan: baselines._plans.wasserstein
dense: true
style: {color: "#000000", marker: "D", linestyle: "-"}
