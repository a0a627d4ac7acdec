name: gaussians_25
kind: flow_target
title: 25 Gaussians
draws_points: true
target: gaussians_25
