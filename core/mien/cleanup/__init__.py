"""Cleaning up a marker take: label, fill and denoise."""
