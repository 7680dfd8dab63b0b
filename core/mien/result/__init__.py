"""The arithmetic of a result: its lines mixed, and the artist's work kept on its curves."""
