"""Blender's own data: its versions, stored bytes, F-curves, the timeline and overrides."""
