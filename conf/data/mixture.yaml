# A standard Gaussian, and a mixture of eight narrow ones.
name: mixture
kind: generated_pair
title: mixture
draws_points: true
draws_dimension: true
pair: noise_to_mixture
