name: circle
kind: flow_target
title: circle
draws_points: true
target: circle
