# @package _global_
# What the five tracks of the benchmark share. `dataset=` also takes the name of any file in data/.
defaults:
  - /data@data.clouds: modelnet10
  - /data@data.digits: mnist
  - /data@data.documents: twitter
  - /data@data.bbcsport: bbcsport
  - /data@data.cytometry: cytometry
  - /data@data.own: own

# A list is the method's knob, from the cheapest value to the dearest.
method_options:
  hcp_refined: {refine: [1, 3]}
  iprhcp: {n_projections: [2, 8, 32]}
  sw: {n_projections: [4, 16, 64]}
  qsw: {n_projections: [4, 16, 64]}
  ebsw: {n_projections: [4, 16, 64]}
  tsw: {n_trees: [1, 4, 16]}
  tsw_lines: {n_trees: [1, 4, 16]}
  flowtree: {n_trees: [1, 3, 9]}
  flowtree_p1: {n_trees: [1, 3, 9]}
  min_swgg: {n_projections: [2, 8, 32]}
  expected_sliced: {n_projections: [2, 8, 32]}
  embed_cells: {size: [1, 4, 16]}
  embed_cells_w: {size: [1, 16]}
  embed_reference: {size: [8, 32, 128]}
  embed_reference_w: {size: [8, 32]}
  bsp: {n_plans: [4, 16, 64]}
  sinkhorn: {reg: [10.0, 1.0, 0.1], tol: 1.0e-3, max_iter: 2000}
  sinkhorn_divergence: {reg: [10.0, 1.0, 0.1], tol: 1.0e-3, max_iter: 2000}
widenings: 2 # How many values may be added past the edge of a list.
tuning_seconds: 600 # No dearer value is tried after one that took longer on the tuning data.
n: null # Points in a sample, for every data set that takes it. null: as in `points`.
threads: 1 # So that a method gains nothing from threads of its own.
