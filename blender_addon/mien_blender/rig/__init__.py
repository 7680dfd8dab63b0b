"""A character: finding it, its channels and joints, and probing its controls."""
