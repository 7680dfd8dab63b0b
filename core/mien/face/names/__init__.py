"""What the names of shapes, markers and bones mean."""
