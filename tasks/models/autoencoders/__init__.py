"""Networks, the one training loop, and the Fréchet distance."""
