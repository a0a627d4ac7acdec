# scikit-learn's two photographs.
name: photos
kind: image_pair
