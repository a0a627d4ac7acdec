label: Max-GSW (degree 5)
function: baselines.max_generalized_sliced
options: {degree: 5}
style: {color: "#999933", marker: ">", linestyle: "-"}
