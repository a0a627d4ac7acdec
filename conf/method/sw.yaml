label: SW
function: baselines.sliced
pairwise: baselines.sw.pairwise
options: {n_projections: 50}
style: {color: "#0072B2", marker: "^", linestyle: "-"}
