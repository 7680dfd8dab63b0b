"""Retargeting with no training: markers to weights, and one rig's weights to another's."""
