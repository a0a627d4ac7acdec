# The stand-in for MNIST: scikit-learn's digits.
name: digits
kind: images
latent: 8
standard_images: null
