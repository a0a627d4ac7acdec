label: "LEMON on the grid"
function: baselines._ten_lines.lemon_grid
style: {color: "#117733", marker: ">", linestyle: "-"}
