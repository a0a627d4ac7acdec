# The stand-in for ModelNet: generated furniture.
name: shapes
kind: meshes
