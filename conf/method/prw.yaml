label: PRW
function: baselines.projection_robust
options: {q: 2}
dense: true
style: {color: "#117733", marker: "8", linestyle: "-."}
