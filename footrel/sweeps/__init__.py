"""A function over every combination of its parameters: the run, its table and its file."""
