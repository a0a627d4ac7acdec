# Your own samples.
name: own
kind: own
title: your data
path: null # A folder or zip of class folders, or one table with a row for each point.

# Columns go by name, or by number from 1. null finds one by its name, and false is none.
sample_column: null # A list, if it takes several to name a sample.
label_column: null
split_column: null # It holds train, validation or test.
weight_column: null # Or an array of the same file.
columns: null # The coordinates. null: the other columns of numbers.

test_share: 0.3 # Of each class, unless folders or a column give the split.
standardise: false # Give each coordinate mean 0 and standard deviation 1 in the training samples.
drop_missing: false # Leave out the rows that lack a value.

# How a file is written. null is found from the file.
array: null # Which array of an .npz, HDF5 or .mat file.
cloud: null # Which entry, from 0, where each file of a folder holds several clouds or frames.
transpose: null # true if an array has a point in each column.
sheet: null # Which sheet of a workbook, by name or by number from 1.
surface_points: 2000 # Drawn from a mesh.
header: null # true or false
delimiter: null # comma, semicolon, tab, space or bar
decimal: null # point or comma
encoding: null
