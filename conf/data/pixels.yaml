# The colours of two of scikit-learn's photographs.
name: pixels
kind: generated_pair
title: pixels
draws_points: true
pair: pixels
