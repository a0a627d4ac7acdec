label: Energy distance
function: baselines.energy_distance
pairwise: baselines._energy.pairwise
style: {color: "#EE6677", marker: "P", linestyle: "-."}
