"""The formats of shape weights, with the angles of the head and eyes."""
