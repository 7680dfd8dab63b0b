"""The handler that makes markers play with the timeline."""

import bpy
from bpy.app.handlers import persistent

from mien.errors import MienError

from ..blend import census


@persistent
def play(*_: object) -> None:
    from ..take import takes

    # Markers are never rendered, and a render's thread must not change meshes.
    current = bpy.context.scene
    if bpy.app.is_job_running("RENDER") or not census.takes(current):
        return
    try:
        takes.play(current)
    except MienError:
        return  # a take that cannot be read stands still; any button that needs it says why
