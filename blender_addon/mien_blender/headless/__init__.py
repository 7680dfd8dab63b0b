"""Mien without a window."""
