label: Partial W
function: hcp_core.wasserstein
pairwise: hcp_core.wasserstein_pairwise
options: {mass: 0.8}
style: {color: "#009E73", marker: "p", linestyle: "-"}
