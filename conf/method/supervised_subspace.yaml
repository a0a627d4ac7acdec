# A control for Table 2: whether the vectors hold any signal for HCP to find.
label: HCP, supervised subspace
function: tasks.experiments.documents.document_models.supervised_subspace
style: {color: "#117733", marker: "*", linestyle: ":"}
