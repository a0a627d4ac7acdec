# @package _global_
experiment: compare
methods: [hcp, hcp_grid, hcp_refined, iprhcp, prhcp, w, sinkhorn, bsp, sw, max_sw, mmd]
trials: 1
x: null
y: null
p: 2
save_plan: false # Write plan_<method>.csv for each HCP method.

# Columns go by name, or by number from 1. The x_ and y_ forms are for one file.
columns: null
x_columns: null
y_columns: null
weights: null
x_weights: null
y_weights: null
array: null # Which array of an .npz file.
surface_points: 2000 # Drawn from an OFF mesh.

# For text files; null is found from the file.
header: null # true or false
delimiter: null # comma, semicolon, tab, space or bar
decimal: null # point or comma
encoding: null
