# About a minute an experiment on 2 cores.
name: quick
budget: 30
stand_ins: true
