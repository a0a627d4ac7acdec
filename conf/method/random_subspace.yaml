# A control for Table 2: what a subspace gives that has learnt nothing.
label: HCP, random subspace
function: tasks.experiments.documents.document_models.random_subspace
options: {q: 10}
style: {color: "#56B4E9", marker: "v", linestyle: ":"}
