"""Listening, from Listen to Stop. A child process has the socket; a timer here shows its newest pose."""

import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING

import bpy
from bpy.types import Context

from mien.errors import MienError

from ..blend.reports import reason
from ..rig import stashed_pose
from ..steps import redraw
from .playback import Playback

if TYPE_CHECKING:
    from mien.live.network import Phone

    from .subject import Subject

_TICK_SECONDS, _REVIEW_SECONDS = 0.002, 0.25

current: "LiveSession | None" = None
last_word = ""  # what the panel says of the last recording, or of why listening ended
loading = False
accepted: list[str] = []  # the sender that the artist last chose, until Blender closes


class LiveSession:
    """`journal` is the file of the running recording, and `start` its frame if the timeline played to it.

    `trouble` is why the character is not following.
    """

    def __init__(self, host: str, port: int, phone: "Phone | None") -> None:
        from mien.live.listener import Listener
        from mien.live.rest import Rest

        self.listener = Listener(host, port, phone, [sys.executable, *bpy.app.python_args], accepted)
        self.reception = self.listener.reception()
        self.trouble = ""
        self.subject: Subject | None = None
        self.journal: Path | None = None
        self.playback: Playback | None = None
        self.start: int | None = None
        self.rest = Rest()
        self._unfit = False
        self._reviewed = 0.0

    def follow(self, subject: "Subject | None") -> None:
        stashed_pose.put_back()
        self.subject = subject
        self.trouble = ""
        self._reviewed = 0.0

    def accept(self, host: str) -> None:
        """Follow this sender. The head's rest was the last one's, so it is forgotten."""
        self.listener.accept(host)
        accepted[:] = [host]
        self.reception = self.listener.reception()
        self.rest = type(self.rest)()

    def advance(self, context: Context) -> None:
        if time.monotonic() - self._reviewed > _REVIEW_SECONDS:
            self.review(context)
        if self.playback and self.playback.is_through:
            self.end_playback()
        subject = self.subject
        fresh = False
        try:
            if subject and not self._unfit and (pose := self.listener.pose()):
                subject.take_pose(pose)
                fresh = True
                self.trouble = ""
            if fresh or not stashed_pose.is_stashed(context.scene):
                self.show(context)
        except MienError as error:
            self.trouble = str(error)
        if self.trouble or not self._free_to_pose(context):
            stashed_pose.put_back()

    def show(self, context: Context) -> None:
        if self.subject and not self.trouble and self._free_to_pose(context):
            self.subject.show(context)

    def review(self, context: Context) -> None:
        self._reviewed = time.monotonic()
        before = self.reception, self.trouble
        self.reception = self.listener.reception()
        if self.subject and not _mien_is_busy(context):
            try:
                self.subject.review(context, self.listener)
                if self._unfit and self.subject.following:
                    self._unfit = False
                    self.trouble = ""
            except MienError as error:
                self._unfit = True
                self.trouble = str(error)
        if before != (self.reception, self.trouble):
            _redraw_sidebars(context)

    def end_playback(self) -> None:
        if self.playback:
            self.playback.end()
            self.playback = None

    def _free_to_pose(self, context: Context) -> bool:
        return bool(self.subject and self.subject.following) and not _mien_is_busy(context)


def require() -> LiveSession:
    if current is None:
        raise MienError("click Listen first")
    return current


def start(host: str, port: int, phone: "Phone | None") -> LiveSession:
    global current, last_word
    current = LiveSession(host, port, phone)
    last_word = ""
    bpy.app.timers.register(tick)
    return current


def stop() -> None:
    """Close the socket, and give the character back. A running recording is left to be recovered."""
    global current
    ending = current
    current = None
    if ending is not None:
        ending.listener.close()
        if bpy.app.timers.is_registered(tick):
            bpy.app.timers.unregister(tick)
        ending.end_playback()
        stashed_pose.put_back()


def tick() -> float | None:
    global last_word
    live = current
    context = bpy.context
    if live is None:
        return None
    try:
        live.advance(context)
        if live.journal and (live.reception.ended or not live.listener.alive):
            _keep_recording(context)
        if live.listener.alive:
            return _TICK_SECONDS
    except BaseException:  # with no timer, the socket would stay open behind a panel that has stopped
        stop()
        raise
    stop()
    last_word = f"Listening ended unexpectedly. {last_word}"
    redraw(context)
    return None


def _keep_recording(context: Context) -> None:
    global last_word
    try:
        with context.temp_override(window=context.window_manager.windows[0]):
            bpy.ops.mien.stop_recording("EXEC_DEFAULT", True)
    except RuntimeError as refusal:
        last_word = reason(refusal)


def _redraw_sidebars(context: Context) -> None:
    for area in (area for window in context.window_manager.windows for area in window.screen.areas):
        if area.type == "VIEW_3D":
            for region in area.regions:
                if region.type == "UI":
                    region.tag_redraw()


def _mien_is_busy(context: Context) -> bool:
    """Return whether a retarget, a touch-up or a render needs the character as the artist has it."""
    running = (each for window in context.window_manager.windows for each in window.modal_operators)
    return bpy.app.is_job_running("RENDER") or any(
        each and each.bl_idname.startswith("MIEN_OT") for each in running
    )
