# @package _global_
# -m +cluster=local: a job for each core, through joblib.
defaults:
  - override /hydra/launcher: joblib

threads: 1
