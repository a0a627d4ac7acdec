label: Energy distance
function: baselines.energy_distance
pairwise: baselines._energy.pairwise
p: 1
style: {color: "#EE6677", marker: "P", linestyle: "-."}
