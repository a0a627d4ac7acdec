label: Embedding (reference)
function: tasks.models.embeddings.distance
pairwise: tasks.models.embeddings.matrix
options: {size: 128, by_reference: true}
style: {color: "#661100", marker: "p", linestyle: "-"}
