# @package _global_
defaults:
  - override /data: twitter # For the kind `documents`.

experiment: solvers
methods:
  [w_certified, pot_simplex, scipy_assignment, lapjv, lapx, laprust, lemon, pot_line, numpy_sort,
   scipy_padded, hera, pot_gromov, bsp, hcp, least_work]
method_options:
  bsp: {n_plans: 32}
job: null # Names of jobs. null: all.
drawn: null # How many more jobs are drawn at random. null: 300, or none if `job` names some.
# A job has n points in d dimensions, and may set kind, pairs, form, p, norm, metric, period, tol,
# weights, dtype, m, mass and limit.
# `rivals` are timed beside the library. A method that no job names runs on all of them.
jobs:
  line: {n: 1000000, d: 1, p: 1, rivals: [numpy_sort, pot_line, hcp, least_work]}
  line_weights: {n: 1000000, d: 1, p: 3, weights: true, rivals: [pot_line, hcp, least_work]}
  line_bounds: {n: 1000000, d: 1, form: bounds, tol: 0, rivals: [numpy_sort, pot_line, hcp, least_work]}
  call_10: {n: 10, d: 3, rivals: &small [pot_simplex, scipy_assignment, lapjv, lapx, laprust]}
  call_50: {n: 50, d: 3, rivals: *small}
  call_50_weights: {n: 50, d: 3, weights: true, rivals: [pot_simplex]}
  batch_10: {n: 10, d: 3, pairs: 1000, form: batch, rivals: *small}
  batch_64: {n: 64, d: 3, pairs: 200, form: batch, rivals: *small}
  batch_256: {n: 256, d: 3, pairs: 20, form: batch, rivals: *small}
  documents: {kind: documents, pairs: 2500, form: matrix, p: 1, norm: 2, rivals: [pot_simplex]}
  loss: {n: 1024, d: 3, pairs: 32, form: loss, p: 1, norm: 2, dtype: float32, rivals: *small}
  flow_128_784: {n: 128, d: 784, <<: &flow {form: bounds, dtype: float32, rivals: [lapjv, lapx, laprust, scipy_assignment, least_work]}}
  flow_128_3072: {n: 128, d: 3072, <<: *flow}
  flow_256_784: {n: 256, d: 784, <<: *flow}
  flow_256_3072: {n: 256, d: 3072, <<: *flow}
  flow_1024_784: {n: 1024, d: 784, <<: *flow}
  clustered: {kind: clusters, n: 10000, d: 50, dtype: float32, rivals: [least_work]}
  many_axes: {n: 10000, d: 784, kind: uniform, form: bounds, dtype: float32, rivals: [least_work]}
  few_centres: {n: 144000, m: 10, d: 4, form: bounds, rivals: []}
  line_partial: {n: 20000, d: 1, mass: 0.99, form: bounds, rivals: []}
  images_64: {n: 4096, <<: &images {kind: images, d: 2, p: 1, rivals: [lemon]}}
  images_256: {n: 65536, <<: *images}
  cubic: {n: 1000, d: 12, p: 3, rivals: *small}
  manhattan: {n: 1000, d: 300, p: 1, rivals: *small}
  fractional: {n: 300, d: 300, p: 1.5, weights: true, rivals: [pot_simplex]}
  weights_1000: {n: 1000, d: 3, p: 1.5, weights: true, rivals: [pot_simplex]}
  weights_3000: {n: 3000, d: 50, weights: true, rivals: [pot_simplex, least_work]}
  large: {n: 100000, d: 3, tol: 1.0e-2, form: bounds, rivals: [bsp]}
  gaussian: {n: 50000, d: 2, form: bounds, rivals: [bsp]}
  cauchy: {kind: cauchy, n: 50000, d: 2, form: bounds, rivals: [bsp]}
  circle: {kind: circle, n: 50000, d: 2, form: bounds, rivals: [bsp]}
  lattice: {kind: lattice, n: 50000, d: 2, form: bounds, rivals: [bsp]}
  # Other costs have no exact peer at this size. Each follows the plain cost on the same kind of points.
  sphere: {n: 50000, <<: &sphere {kind: circle, d: 3, form: bounds, rivals: []}}
  cosine: {n: 50000, metric: cosine, <<: *sphere}
  globe: {n: 50000, metric: great_circle, <<: *sphere}
  sphere_p1: {n: 50000, p: 1, norm: 2, <<: *sphere}
  cosine_p1: {n: 50000, p: 1, metric: cosine, <<: *sphere}
  globe_p1: {n: 50000, p: 1, metric: great_circle, <<: *sphere}
  square: {kind: uniform, n: 50000, d: 2, form: bounds, rivals: []}
  torus: {kind: uniform, n: 50000, d: 2, period: 1, form: bounds, rivals: []}
  costs_100: {n: 100, d: 2, form: costs, rivals: *small}
  costs_100_weights: {n: 100, d: 2, form: costs, weights: true, rivals: [pot_simplex]}
  costs_1000: {n: 1000, d: 2, form: costs, rivals: *small}
  costs_1000_weights: {n: 1000, d: 2, form: costs, weights: true, rivals: [pot_simplex]}
  costs_5000: {n: 5000, d: 2, form: costs, rivals: [pot_simplex]}
  costs_5000_weights: {n: 5000, d: 2, form: costs, weights: true, rivals: [pot_simplex]}
  random_100_weights: {n: 100, weights: true, <<: &random {kind: random, d: 2, form: costs, rivals: [pot_simplex]}}
  random_1000: {n: 1000, rivals: *small, <<: *random}
  random_1000_weights: {n: 1000, weights: true, <<: *random}
  random_5000_weights: {n: 5000, weights: true, <<: *random}
  tracker: {n: 20, m: 25, d: 2, form: costs, limit: 0.1, rivals: &matching [scipy_assignment, laprust]}
  rectangular: {n: 1500, m: 6000, d: 2, form: costs, limit: 1, rivals: *matching}
  sparse: {kind: sparse, n: 10000, d: 1, form: costs, rivals: [pot_simplex, scipy_assignment]}
  diagrams: {kind: diagrams, n: 5000, d: 2, p: 1, norm: .inf, form: bounds, rivals: [scipy_padded, hera]}
  gromov: {kind: furniture, n: 2000, d: 3, tol: 1.0e-2, form: gromov, rivals: [pot_gromov]}
  gromov_large: {kind: furniture, n: 100000, d: 3, tol: 1.0e-2, form: gromov, rivals: [bsp]}
largest_n: null # Jobs shrink to this size.
loop_seconds: 0.3 # A rival's loop over the pairs stops after this long.
repeat_seconds: 0.1
trials: 5
threads: 1
budget: 120

meaningless:
  n: each job has its own size (jobs.NAME.n= sets one)
  d: each job has its own dimension (jobs.NAME.d= sets one)
cuts:
  quick:
    job: [line, call_10, batch_64, documents, flow_128_784, cubic, cauchy, costs_100]
    drawn: 10
    largest_n: 3000
    repeat_seconds: 0.02
    loop_seconds: 0.1
    trials: 1
  standard: {trials: 3, method_trials: {bsp: 1, scipy_padded: 1, hera: 1, pot_gromov: 1}}
