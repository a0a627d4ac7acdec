# @package _global_
experiment: compare
methods: [hcp, hcp_grid, hcp_refined, iprhcp, prhcp, w_certified, w, sinkhorn, bsp, sw, max_sw, mmd]
trials: 1
x: null
y: null
p: 2
norm: null # In the bounds on W a move costs this norm to the power p. null: the p-norm.
metric: null # In place of a norm: cosine, or great_circle for latitudes and longitudes.
period: null # The length around which the axes wrap, or one for each, with inf for none.
save_plan: false # Write plan_<method>.csv for each HCP method, and for the bounds on W.
tol: 0.001 # The bounds on W stop when the upper is within this share of the lower,
max_seconds: 20 # or after this long. null: no limit.
mass: 1 # The share of each sample that the bounds on W move. The rest stays unmatched.
unmatched: null # In place of mass, the price of a unit that stays: one, or one for each file.
spacing: 1 # Between the entries of a grid: one length, or one for each axis.
drop_missing: false # Leave out the rows that lack a coordinate or their weight.

# In what follows, null is found from the file.
grid: null # true reads an array or a table as masses on a grid, as an image always is.
columns: null # By name, or by number from 1.
weights: null # A column, or an array of the same file.
array: null # Which array of an .npz, HDF5 or .mat file.
cloud: null # Which entry, from 0, of an array of shape (clouds, n, d), or which frame or page.
transpose: null # true if an array has a point in each column.
sheet: null # Which sheet of a workbook, by name or by number from 1.
surface_points: 2000 # Drawn from a mesh.
header: null # true or false
delimiter: null # comma, semicolon, tab, space or bar
decimal: null # point or comma
encoding: null

# The same, for one of the files.
x_grid: null
y_grid: null
x_columns: null
y_columns: null
x_weights: null
y_weights: null
x_array: null
y_array: null
x_cloud: null
y_cloud: null
x_transpose: null
y_transpose: null
x_sheet: null
y_sheet: null
x_header: null
y_header: null
x_delimiter: null
y_delimiter: null
x_decimal: null
y_decimal: null
x_encoding: null
y_encoding: null
x_drop_missing: null
y_drop_missing: null

meaningless:
  n: the two files give the points
  d: the two files give the dimension (columns= chooses among theirs)
