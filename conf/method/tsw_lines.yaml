# Of order 1, with the distance-based splitting map on concurrent lines.
label: TSW on lines
function: baselines.tree_sliced_lines
pairwise: baselines._line_systems.pairwise
p: 1
options: {n_trees: 12, n_lines: 4}
style: {color: "#7B3294", marker: "h", linestyle: "--"}
