label: Energy-based SW
function: baselines.energy_based_sliced
pairwise: baselines._energy_sliced.pairwise
options: {n_projections: 50}
style: {color: "#6699CC", marker: "D", linestyle: "--"}
