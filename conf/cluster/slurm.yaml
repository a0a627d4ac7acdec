# @package _global_
# -m +cluster=slurm: a Slurm array, through submitit. Add hydra.launcher.partition=NAME as needed.
defaults:
  - override /hydra/launcher: submitit_slurm

threads: 1
hydra:
  launcher:
    cpus_per_task: ${threads}
    mem_gb: 8
    timeout_min: 1440
