defaults:
  - mnist@images
  - _self_

name: noise_to_digits
kind: noise_to_images
title: noise and digits
draws_points: true
