name: puma
kind: flow_target
title: Puma
draws_points: true
target: puma
