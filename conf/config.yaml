# An experiment's file holds the paper's protocol. Its `cuts` say what each smaller profile changes.
defaults:
  - _self_
  - profile: quick
  - data: null
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

experiment: null
methods: []
add_methods: [] # Methods to run beside those of the experiment and its profile.
method_options: {} # By method: arguments that replace those of its file. A list is its knob.
k: null # The order of the grid methods: a value or a list. null: the paper's 5·ln(n).
grid_method: hcp_grid # Added for k, if no chosen method follows a grid or has a twin that does.
trials: 100
# By method: fewer trials for a slow one, as a count or as {smallest n it applies to: count}.
method_trials: {}
seed: 0
budget: null # Seconds after which a cell is stopped. null: the profile's.
threads: null # null: every core.
cuts: {}
meaningless: {} # Of n and d: why the experiment does not take it.
when_given: {} # By key: settings that change when the command line gives that key.

results_dir: results
data_dir: null # null: HCP_DATA_DIR, else the user's cache.
download: true
reuse_times: true # false: stored cells that hold a time are measured anew.
# shards=4 shard=0 measures a quarter of the cells into the store. A run without `shard` joins them.
shards: 1
shard: null

hydra:
  output_subdir: null
  run:
    dir: .
  sweep:
    dir: ${results_dir}/.sweeps/${now:%Y-%m-%d_%H-%M-%S}
  job:
    chdir: false
