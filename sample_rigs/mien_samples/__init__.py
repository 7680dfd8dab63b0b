"""Mien's own heads and takes (CC0), and the code that generates them."""
