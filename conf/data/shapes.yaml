# The stand-in for ModelNet: generated furniture.
name: shapes
kind: meshes
title: point clouds
draws_points: true
