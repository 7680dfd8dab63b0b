"""Where Mien keeps files of its own."""

from pathlib import Path

import bpy


def folder() -> Path:
    """Return a folder in the artist's Blender profile, which outlasts updates. It may not exist yet."""
    package = __package__.rpartition(".")[0]
    if package.startswith("bl_ext."):
        return Path(bpy.utils.extension_path_user(package))
    return Path(bpy.utils.user_resource("DATAFILES", path="mien"))
