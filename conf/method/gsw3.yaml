label: GSW (degree 3)
function: baselines.generalized_sliced
pairwise: baselines.gsw.pairwise
options: {degree: 3, n_projections: 50}
style: {color: "#009E73", marker: "3", linestyle: ":"}
