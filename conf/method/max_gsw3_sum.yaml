label: Max-GSW (sum to degree 3)
function: baselines.max_generalized_sliced_sum
options: {degree: 3}
style: {color: "#999933", marker: "+", linestyle: "--"}
