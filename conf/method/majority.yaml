label: Majority class
function: tasks.experiments.documents.document_models.majority
style: {color: "#777777", marker: "x", linestyle: ":"}
