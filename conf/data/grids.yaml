# The stand-in for DOTmark: generated random fields.
name: grids
kind: grids
