"""Putting the file back as it was when a step fails."""
