label: W
function: baselines.wasserstein
pairwise: baselines.exact.pairwise
dense: true
style: {color: "#000000", marker: "D", linestyle: "-"}
