"""The dynamics of logical models: attractors, basins and screens."""
