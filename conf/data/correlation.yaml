name: correlation
kind: alternative
title: correlation
draws_points: true
draws_dimension: true
way: correlation
# The correlation of any two coordinates is effect × d^growth.
effect: 0.7
growth: -0.4
