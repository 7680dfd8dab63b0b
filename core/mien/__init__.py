"""Mien: facial retargeting. The names here are the public API (docs/api.md); submodules are internal.

Each name is imported when it is first used, so that Blender starts without loading NumPy or SciPy.
"""

__version__ = "1.0.0"
