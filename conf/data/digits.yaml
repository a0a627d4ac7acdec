# The stand-in for MNIST: scikit-learn's digits.
name: digits
kind: images
title: digits
latent: 8
standard_images: null
