# The stand-in for ModelNet: generated furniture.
name: shapes
kind: meshes
normalise: true # Centre each cloud, and rescale it to fill the unit ball.
title: point clouds
draws_points: true
