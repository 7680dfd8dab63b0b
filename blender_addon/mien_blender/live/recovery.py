"""From a journal to a take in the scene, be it at the end of a recording or after a crash."""

from pathlib import Path
from typing import Any

import bpy
from bpy.types import Context, Event, Object

from mien.errors import MienError

from ..steps import Step
from ..take.properties import orientation
from . import actor, journals, session
from .properties import MienPerformer


def add_take(context: Context, journal: Path, recovered: bool = False) -> Object:
    from mien.live.recording import NothingRecorded, read_recording

    from ..take import takes

    try:
        recording = read_recording(journal)
    except NothingRecorded:
        journals.remove(journal)
        raise
    number = 1
    while f"Live {number}" in bpy.data.objects:
        number += 1
    take_object = takes.add(context, recording.take, f"Live {number}")
    actor.cast(context, take_object, recording.rest if recovered else None)
    take_object.mien_shoot.journal = journal.name
    for name, value in orientation(MienPerformer.of(context.scene)).items():
        setattr(take_object.mien_shoot, name, value)
    return take_object


def waiting(from_scratch: bool = True) -> list[Path]:
    return journals.recoverable(session.current.journal if session.current else None, from_scratch)


class _Recovery(Step):
    @classmethod
    def require(cls, context: Context) -> None:
        # A script's call must see the disk as it is now.
        if not (waiting(from_scratch=False) or waiting()):
            raise MienError("there is no recording to recover")

    def newest(self) -> Path:
        for journal in waiting():
            return journal
        raise MienError("there is no recording to recover")


class MIEN_OT_recover_recording(_Recovery):
    """Make a take of the newest recording that was cut off, or whose file was not saved"""

    bl_idname = "mien.recover_recording"
    bl_label = "Recover"

    def run(self, context: Context) -> str:
        take_object = add_take(context, self.newest(), recovered=True)
        session.last_word = f"Recovered {take_object.name}: {take_object.mien_take.summary}."
        return session.last_word


class MIEN_OT_discard_recording(_Recovery):
    """Delete the newest recording that was cut off, or whose file was not saved. This cannot be undone"""

    bl_idname = "mien.discard_recording"
    bl_label = "Discard"
    bl_options = {"INTERNAL"}

    def invoke(self, context: Context, event: Event) -> set[Any]:
        title = f"Delete the recording of {journals.when(self.newest())}?"
        return context.window_manager.invoke_confirm(self, event, title=title, confirm_text="Delete")

    def run(self, context: Context) -> None:
        journals.remove(self.newest())
