name: modelnet40
kind: meshes
normalise: true # Centre each cloud, and rescale it to fill the unit ball.
title: point clouds
draws_points: true
path: null
archive: ModelNet40.zip
url: http://modelnet.cs.princeton.edu/ModelNet40.zip
checksum: sha256:42dc3e656932e387f554e25a4eb2cc0e1a1bd3ab54606e2a9eae444c60e536ac
classes: 40
meshes: 12311
