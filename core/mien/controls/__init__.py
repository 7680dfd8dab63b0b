"""Faces that are rigged with sliders and bones: what their controls do, and poses of them as shapes."""
