label: W
function: baselines.wasserstein
pairwise: baselines.exact.pairwise
style: {color: "#000000", marker: "D", linestyle: "-"}
