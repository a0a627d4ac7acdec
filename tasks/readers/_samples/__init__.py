"""Many labelled samples: a folder with a file for each, or one table with a row for each point."""
