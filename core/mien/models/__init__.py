"""Sequence models: arrays in, arrays out."""
