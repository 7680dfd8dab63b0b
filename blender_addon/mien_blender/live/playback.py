"""The timeline, played once through beside a recording."""

import math
import time

import bpy
from bpy.types import Context

from ..blend import timeline


class Playback:
    """From the current frame, in step with the sound, and back to that frame at the end.

    Left to itself, Blender would play every frame however slowly it draws, and then start again.
    """

    def __init__(self, context: Context) -> None:
        owner = context.scene
        _stop_playing(back=False)
        first = owner.frame_start
        last = owner.frame_end
        if owner.use_preview_range:
            first = owner.frame_preview_start
            last = owner.frame_preview_end
        if not first <= owner.frame_current < last:
            owner.frame_set(first)
        self._scene = owner.session_uid
        self._sync = owner.sync_mode
        self._until = math.inf
        self._seconds = (last - owner.frame_current) / timeline.rate(owner)
        owner.sync_mode = "AUDIO_SYNC"

    def begin(self) -> None:
        bpy.ops.screen.animation_play()
        self._until = time.monotonic() + self._seconds

    @property
    def is_through(self) -> bool:
        """By the clock, since a slow viewport may never show the last frame."""
        return time.monotonic() > self._until

    def end(self) -> None:
        _stop_playing(back=True)
        for owner in bpy.data.scenes:
            if owner.session_uid == self._scene:
                owner.sync_mode = self._sync


def is_playing() -> bool:
    return any(window.screen.is_animation_playing for window in bpy.context.window_manager.windows)


def _stop_playing(back: bool) -> None:
    if is_playing():
        with bpy.context.temp_override(window=bpy.context.window_manager.windows[0]):
            bpy.ops.screen.animation_cancel(restore_frame=back)
