label: Bag of words
function: tasks.experiments.documents.document_models.bag_of_words
style: {color: "#44AA99", marker: "d", linestyle: ":"}
