"""The formats of optical capture: markers in 3D."""
