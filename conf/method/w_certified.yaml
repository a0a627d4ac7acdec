label: W (certified)
function: hcp_core.wasserstein
pairwise: hcp_core.wasserstein_pairwise
style: {color: "#555555", marker: "d", linestyle: "--"}
