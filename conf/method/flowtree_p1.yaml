# As it was proposed: for the earth mover's distance.
label: Flowtree (p = 1)
function: baselines.flowtree
pairwise: baselines.quadtree_flow.pairwise
plan: baselines._plans.flowtree
options: {n_trees: 1, p: 1, norm: 2}
style: {color: "#117733", marker: "v", linestyle: "-."}
