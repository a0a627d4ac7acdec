name: swiss_roll
kind: flow_target
title: Swiss roll
draws_points: true
target: swiss_roll
