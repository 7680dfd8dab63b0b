"""What listening must do when Blender opens, saves, undoes or plays."""

from contextlib import suppress

import bpy
from bpy.app.handlers import persistent

from mien.errors import MienError

from ..registry import Registry
from ..rig import stashed_pose
from . import journals, playback, session


@persistent
def _before_opening(*_: object) -> None:
    session.stop()
    session.loading = True
    session.last_word = ""


@persistent
def _after_opening(*_: object) -> None:
    session.loading = False
    stashed_pose.put_back()


@persistent
def _after_saving(*_: object) -> None:
    journals.remove_saved()


@persistent
def _put_back(*_: object) -> None:
    """Put the artist's own pose back. The timer shows the live face again afterwards."""
    stashed_pose.put_back()


@persistent
def _before_frame(*_: object) -> None:
    if session.current and not bpy.app.is_job_running("RENDER"):
        stashed_pose.put_back()


@persistent
def _after_frame(*_: object) -> None:
    """Show the live face, only in playback: an exporter that steps through frames must get the animation."""
    if session.current and playback.is_playing():
        with suppress(MienError):  # the timer reports it
            session.current.show(bpy.context)


def register(add: Registry) -> None:
    on = bpy.app.handlers
    add.listener(_before_opening, on.load_pre)
    add.listener(_after_opening, on.load_post, on.load_post_fail)
    add.listener(_after_saving, on.save_post)
    add.listener(_before_frame, on.frame_change_pre)
    add.listener(_after_frame, on.frame_change_post)
    add.listener(_put_back, on.save_pre, on.undo_pre, on.undo_post, on.redo_pre, on.redo_post)
    add.on_disabling(session.stop)
