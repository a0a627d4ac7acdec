# One polynomial with terms of all three degrees. For the authors' distance, see gsw_sum.
label: GSW (degrees 1, 3, 5)
function: baselines.generalized_sliced
pairwise: baselines.gsw.pairwise
options: {degree: 5, homogeneous: false, n_projections: 50}
style: {color: "#009E73", marker: "d", linestyle: "--"}
