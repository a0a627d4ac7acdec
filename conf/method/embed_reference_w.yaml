label: Embedding (reference), then W
function: hcp_core.wasserstein
pairwise: tasks.models.embeddings.finished_by_w
options: {size: 128, by_reference: true, shortlist: 20}
style: {color: "#661100", marker: ">", linestyle: ":"}
