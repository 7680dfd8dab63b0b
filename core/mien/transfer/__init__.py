"""Carrying one rig's weights to another's."""
