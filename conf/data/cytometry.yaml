name: cytometry
kind: cytometry
title: cytometry
draws_points: true
mixed: false # Whether each sample of a pair has random shares of the populations.
thinned: 0.25 # In a two-sample test, the share of the largest population that is kept.
url: https://raw.githubusercontent.com/sistm/CytOpT-python/2986f398dfbf28e570562645177064f9568d29fc/tests/data
checksums:
  FTV_1_clust: sha256:e02483ea70309d7ad9ea891bd6fe5f7856db68c23ba3f222f476392fd99fceb1
  FTV_1_values: sha256:541a69a5ac75e57dc91b1defad2df3e38cb5c0fb85e24ca422e6479d05a1b493
  W2_1_clust: sha256:6f646e80ae10168c6cb74ff8b6aec261ecc2a946a5781d64d4993cac2151c3ff
  W2_1_values: sha256:a2073f5ebe89c5bf32c5c69c68090d7b9f41690c59161b071e7d1e143c9b5ead
