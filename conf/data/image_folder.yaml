name: image_folder
kind: images
latent: 64
standard_images: 6000
path: null # A folder or a zip of images, at any depth.
