label: Min-sliced plan
function: baselines.references.pot_min_sliced
options: {n_projections: 50}
style: {color: "#56B4E9", marker: "|", linestyle: "-."}
