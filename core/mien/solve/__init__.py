"""Retargeting with no training: markers to weights."""
