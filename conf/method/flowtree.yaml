label: Flowtree
function: baselines.flowtree
pairwise: baselines.quadtree_flow.pairwise
plan: baselines._plans.flowtree
options: {n_trees: 1}
style: {color: "#117733", marker: "X", linestyle: "-"}
