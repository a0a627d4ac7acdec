label: SW (POT's)
function: baselines.references.pot_sliced
options: {n_projections: 50}
style: {color: "#0072B2", marker: "2", linestyle: "--"}
