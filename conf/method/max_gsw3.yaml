label: Max-GSW (degree 3)
function: baselines.max_generalized_sliced
options: {degree: 3}
style: {color: "#999933", marker: "4", linestyle: ":"}
