name: scale
kind: alternative
title: scale
draws_points: true
draws_dimension: true
way: scale
# The share by which the second is wider is effect × d^growth.
effect: 0.3
growth: -0.25
