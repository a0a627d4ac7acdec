label: SW (50 slices)
function: baselines.sliced
pairwise: baselines.sw.pairwise
options: {n_projections: 50}
style: {color: "#56B4E9", marker: ">", linestyle: "--"}
