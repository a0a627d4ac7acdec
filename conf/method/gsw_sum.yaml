# The authors' "GSW of degree 5": three sliced distances, of degrees 1, 3 and 5, added up.
label: GSW (sum to degree 5)
function: baselines.generalized_sliced_sum
pairwise: baselines.gsw_sum.pairwise
options: {degree: 5, n_projections: 50}
style: {color: "#009E73", marker: "s", linestyle: "-"}
