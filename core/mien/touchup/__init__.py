"""Dragging motion into shape: pins on markers, or on a character through its weights."""
