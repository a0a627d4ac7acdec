label: Embedding (cells)
function: tasks.models.embeddings.distance
pairwise: tasks.models.embeddings.matrix
options: {size: 32, n_curves: 8}
style: {color: "#332288", marker: "P", linestyle: "-"}
