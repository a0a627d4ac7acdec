# For Figure 5: Algorithm 2 in the eigensolver's own basis.
label: PRHCP (eigenvector basis)
function: tasks.experiments.subspace_dimension.eigenbasis.prhcp_by_eigenvectors
options: {q: 2, max_iter: 10}
style: {color: "#882255", marker: "d", linestyle: "-."}
