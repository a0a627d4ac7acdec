label: Bag of words
function: tasks.document_models.bag_of_words
style: {color: "#44AA99", marker: "d", linestyle: ":"}
