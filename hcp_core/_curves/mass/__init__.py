"""The mass curve, which halves distributions and so may cut a point into pieces."""
