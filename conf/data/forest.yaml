# The paper's photographs, from photos/ in the data directory. Their terms are unknown.
name: forest
kind: image_pair
source: forest_road.jpg
target: green_forest.jpg
