label: Max-GSW (sum to degree 5)
function: baselines.max_generalized_sliced_sum
options: {degree: 5}
style: {color: "#999933", marker: "D", linestyle: "-"}
