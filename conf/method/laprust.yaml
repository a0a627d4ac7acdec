label: "laprust"
function: baselines._ten_lines.laprust_assignment
style: {color: "#882255", marker: "<", linestyle: "-"}
