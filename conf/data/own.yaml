# Your own samples.
name: own
kind: own
title: your data
path: null # A folder of class folders, or one table with a row for each point.
sample_column: null
label_column: null
