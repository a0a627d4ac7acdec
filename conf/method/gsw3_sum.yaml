label: GSW (sum to degree 3)
function: baselines.generalized_sliced_sum
pairwise: baselines.gsw_sum.pairwise
options: {degree: 3, n_projections: 50}
style: {color: "#009E73", marker: "x", linestyle: "--"}
