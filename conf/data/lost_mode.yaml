name: lost_mode
kind: alternative
title: lost mode
draws_points: true
draws_dimension: true
way: lost_mode
# Each mode's distance from the origin is effect × d^growth.
effect: 4
growth: 0
