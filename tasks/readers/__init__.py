"""File formats. A reader knows no data set and no config."""
