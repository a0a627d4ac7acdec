label: Majority class
function: tasks.document_models.majority
style: {color: "#777777", marker: "x", linestyle: ":"}
