label: TSW
function: baselines.tree_sliced
pairwise: baselines.tsw.pairwise
p: 1
options: {n_trees: 10, depth: 7, branching: 4}
style: {color: "#332288", marker: "p", linestyle: "-"}
