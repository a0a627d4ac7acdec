name: shift
kind: alternative
title: shift
draws_points: true
draws_dimension: true
way: shift
# The distance between the means is effect × d^growth.
effect: 0.35
growth: 0.25
