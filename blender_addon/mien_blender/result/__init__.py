"""Results: a take on a character, with the artist's work on it."""
