name: dinov2
kind: encoder
source: facebook/dinov2-small
side: 56 # Pixels a side: four patches. The model was trained at 224.
