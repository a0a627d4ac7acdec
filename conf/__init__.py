"""Hydra configuration: config.yaml and the groups experiment, method, data and profile."""
