# @package _global_
defaults:
  - override /data: mnist

experiment: latent_ae
methods: [hcp, hcp_grid, sw, mmd]
method_options:
  sw: {n_projections: 40}
  mmd: {kernel: imq, unbiased: true}
weights: {mmd: 200, other: 10} # Of the penalty, by method.
prior: [ring, disc] # The authors' own. Also annulus and uniform_disc, which are uniform by area.
standardise: true # false keeps the pixels in [0, 1].
network: authors # That of their notebook. mirrored is a cheaper one, on which MMD trains too.
trials: 3
width: 16
epochs: 40
batch: 500
train_images: null # null: all.
full_size_epochs: 0 # So many also run at width 16 on all images, on the first prior.
learning_rate: 0.001
judge_points: 1000
device: auto
budget: 1000000

meaningless:
  n: the distance compares one batch of codes (batch= and train_images= set the sizes)
  d: its priors lie in the plane
cuts:
  quick: {trials: 1, methods: [hcp, sw, mmd], width: 4, epochs: 4, batch: 100, train_images: 2500, judge_points: 400}
  # The early epochs at full size decide the convergence, and the long narrow run the final shapes.
  standard:
    width: 4
    train_images: 8000
    full_size_epochs: 6
    trials: 4
    method_trials: {hcp: 3, hcp_grid: 1, sw: 1, mmd: 1}
