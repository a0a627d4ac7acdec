label: Embedding (cells), then W
function: hcp_core.wasserstein
pairwise: tasks.models.embeddings.finished_by_w
options: {size: 32, n_curves: 8, shortlist: 20}
style: {color: "#332288", marker: "<", linestyle: ":"}
