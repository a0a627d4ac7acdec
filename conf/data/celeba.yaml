name: celeba
kind: images
latent: 64
standard_images: 20000
path: null # img_align_celeba, as a folder or a zip.
page: http://mmlab.ie.cuhk.edu.hk/projects/CelebA.html
