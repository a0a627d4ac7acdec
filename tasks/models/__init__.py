"""What several experiments train or fit."""
