# Two of scikit-image's photographs: a rocket at dusk takes the colours of a cup of coffee.
name: launch
kind: image_pair
