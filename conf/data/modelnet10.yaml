name: modelnet10
kind: meshes
normalise: true # Centre each cloud, and rescale it to fill the unit ball.
title: point clouds
draws_points: true
path: null # A zip or a folder of meshes or clouds in <class>/train/ and <class>/test/.
archive: ModelNet10.zip
url: http://3dvision.princeton.edu/projects/2014/3DShapeNets/ModelNet10.zip
checksum: sha256:9d8679435fc07d1d26f13009878db164a7aa8ea5e7ea3c8880e42794b7307d51
classes: 10
meshes: 4899
