label: GSW (degree 5)
function: baselines.generalized_sliced
pairwise: baselines.gsw.pairwise
options: {degree: 5, n_projections: 50}
style: {color: "#009E73", marker: "<", linestyle: "-"}
