name: mnist
kind: images
title: digits
latent: 8
# The standard profile of generative_ae: widths, training images and runs, and draws from a model.
standard_widths: [8, 16]
standard_images: 15000
standard_trials: 3
standard_draws: 1
mirrors: ["https://ossci-datasets.s3.amazonaws.com/mnist/", "http://yann.lecun.com/exdb/mnist/"]
checksums:
  train-images-idx3-ubyte: md5:f68b3c2dcbeaaa9fbdd348bbdeb94873
  t10k-images-idx3-ubyte: md5:9fb629c4189551a2d022fa330f9573f3
  t10k-labels-idx1-ubyte: md5:ec29112dd5afa0611ce80d1b7f02629c
