name: mnist
kind: images
latent: 8
standard_images: 60000 # Training images in the standard profile of generative_ae.
mirrors: ["https://ossci-datasets.s3.amazonaws.com/mnist/", "http://yann.lecun.com/exdb/mnist/"]
checksums:
  train-images-idx3-ubyte: md5:f68b3c2dcbeaaa9fbdd348bbdeb94873
  t10k-images-idx3-ubyte: md5:9fb629c4189551a2d022fa330f9573f3
  t10k-labels-idx1-ubyte: md5:ec29112dd5afa0611ce80d1b7f02629c
