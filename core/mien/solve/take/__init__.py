"""Solving one take with a fit."""
