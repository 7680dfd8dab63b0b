"""Clips for a game engine, which plays only joints, four weights a vertex, and shapes."""
