"""Pictures to a take: Google's Face Landmarker, run in NumPy. Whoever calls it decodes the video."""
