label: "laprust"
function: baselines._ten_lines.laprust_assignment
style: {color: "#999933", marker: "p", linestyle: "-"}
