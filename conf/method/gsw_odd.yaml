# The authors' flow notebook sums these three degrees under the name "degree 5".
label: GSW (degrees 1, 3, 5)
function: baselines.generalized_sliced
pairwise: baselines.gsw.pairwise
options: {degree: 5, homogeneous: false, n_projections: 50}
style: {color: "#009E73", marker: "d", linestyle: "--"}
